"""What each request does. Lengths are in µm on the wire, and in mm from here on."""

import json

from slottedline_firmware import VERSION, pins
from slottedline_firmware.faults import Fault
from slottedline_firmware.storage import MISSING, MOVING
from slottedline_protocol import codes, messages
from slottedline_protocol.stored import StoreError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from slottedline_firmware.reflectometer import Reflectometer

    Reply = tuple[tuple[int, ...], bytes]

_STORE_FAULTS = {MISSING: codes.NOT_FOUND, MOVING: codes.BUSY}


def _text(data: bytes) -> str:
    if any(not 32 <= byte < 127 for byte in data):
        raise Fault(codes.BAD_REQUEST)
    return data.decode()


class Requests:
    def __init__(self, reflectometer: "Reflectometer", has_display: "Callable[[], bool]") -> None:
        self._has_display = has_display
        self._reflectometer = reflectometer
        self._snapshot = (-1, b"")
        # A handler takes the request's fields. One that starts a job returns nothing.
        handlers: tuple[tuple[messages.Message, Callable[..., Reply | None]], ...] = (
            (messages.HELLO, lambda: ((messages.VERSION,), VERSION.encode())),
            (messages.BYE, lambda: None),
            (messages.STATUS, self._status),
            (messages.STOP, reflectometer.stop),
            (messages.MOTOR, lambda on: reflectometer.set_motor(bool(on))),
            (messages.CONFIGURE, self._configure),
            (messages.DOCUMENT, self._document),
            (messages.REMOVE, lambda name: reflectometer.store.remove(_text(name))),
            (messages.SAMPLES, self._samples),
            (messages.HOME, reflectometer.home),
            (messages.MOVE, lambda position: reflectometer.move_to(position / 1000)),
            (messages.JOG, lambda distance, speed: reflectometer.jog(distance / 1000, speed / 1000)),
            (messages.VERIFY, reflectometer.verify),
            (messages.FIND_TRAVEL, reflectometer.find_travel),
            (messages.SCAN, self._scan),
            (messages.RECORD, reflectometer.record),
            (messages.SELF_TEST, reflectometer.test_self),
        )
        self._handlers = {pair[0].kind: pair for pair in handlers}

    def carry_out(self, kind: int, payload: bytes) -> bytes:
        if kind not in self._handlers:
            raise Fault(codes.UNKNOWN_REQUEST)
        message, handler = self._handlers[kind]
        spare = len(payload) - message.request.size
        if spare < 0 or (spare and not message.takes_tail):
            raise Fault(codes.BAD_REQUEST)
        numbers, tail = message.request.unpack(payload)
        try:
            reply = handler(*(numbers + (tail,))) if message.takes_tail else handler(*numbers)
        except StoreError as error:
            raise Fault(_STORE_FAULTS.get(error.reason, codes.STORAGE), error.reason)
        if reply is None:
            return message.reply.pack((self._reflectometer.job,)) if message.reply.size else b""
        return message.reply.pack(*reply)

    def _status(self) -> "Reply":
        reflectometer = self._reflectometer
        board, carriage = reflectometer.board, reflectometer.carriage
        if not reflectometer.busy and not reflectometer.detector.streaming:
            reflectometer.detector.look_for_chip()
        flags = (
            codes.HOME_SWITCH_FLAG * board.pin(pins.HOME_SWITCH)
            | codes.FAR_SWITCH_FLAG * board.pin(pins.FAR_SWITCH)
            | codes.STOP_BUTTON_FLAG * carriage.stepper.button_held
            | codes.MOTOR_FLAG * carriage.motor_on
            | codes.DISPLAY_FLAG * self._has_display()
        )
        state = (
            reflectometer.job,
            reflectometer.activity,
            reflectometer.fault,
            flags,
            reflectometer.detector.chip,
            reflectometer.scan.count,
            carriage.homing,
        )
        lengths_um = (round(carriage.position_mm * 1000), round(carriage.result_mm * 1000))
        # Counting the free heap walks all of it, which takes too long while a stop may be waiting.
        return state + lengths_um + (0 if reflectometer.busy else board.free_heap(),), b""

    def _scan(self, start_um: int, length_um: int, speed_um_s: int, method: int) -> None:
        self._reflectometer.start_scan(start_um / 1000, length_um / 1000, method, speed_um_s / 1000)

    def _configure(self, text: bytes) -> None:
        try:
            changes = json.loads(_text(text))
        except ValueError:
            changes = None
        # An escape could name a character that cannot be sent back in a refusal.
        if not isinstance(changes, dict) or b"\\" in text or not all(type(name) is str for name in changes):
            raise Fault(codes.BAD_REQUEST)
        self._reflectometer.configure(changes)

    def _samples(self, job: int, first: int) -> "Reply":
        scan = self._reflectometer.scan
        if job != scan.job or first > scan.count:
            raise Fault(codes.NOT_FOUND)
        end = min(scan.count, first + messages.BATCH_SIZE)
        return (), messages.pack_batch(list(scan.positions[first:end]), list(scan.readings[first:end]))

    def _document(self, which: int, offset: int, name: bytes) -> "Reply":
        if which == codes.FILE:
            store = self._reflectometer.store
            return (store.size(_text(name)),), store.read(_text(name), offset, messages.CHUNK_SIZE)
        # The first chunk fixes the text, so that the rest belong to it.
        if not offset:
            self._snapshot = (which, json.dumps(self._content(which)).encode())
        if which != self._snapshot[0]:
            raise Fault(codes.NOT_FOUND)
        text = self._snapshot[1]
        offset = min(offset, len(text))
        return (len(text),), text[offset : offset + messages.CHUNK_SIZE]

    def _content(self, which: int) -> object:
        reflectometer, board = self._reflectometer, self._reflectometer.board
        if which == codes.INFO:
            return {
                "board": board.name,
                "runtime": board.runtime,
                "serial": board.serial,
                "simulated": board.simulated,
                "scans_back": True,
            }
        if which == codes.SETTINGS:
            return reflectometer.settings.as_dict()
        if which == codes.SCAN_HEADER:
            return reflectometer.scan.header()
        if which == codes.SELF_TEST_RESULTS:
            return reflectometer.self_test_results
        if which == codes.FILE_LIST:
            if reflectometer.busy:  # a walk over the flash would keep a stop waiting
                raise Fault(codes.BUSY)
            return {name: reflectometer.store.size(name) for name in reflectometer.store.names()}
        raise Fault(codes.NOT_FOUND)
