"""The firmware. It runs on MicroPython, and unchanged on CPython as the fake device."""

VERSION = "1.1.0"
