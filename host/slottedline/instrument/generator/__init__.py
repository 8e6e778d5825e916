"""A programmable generator, through PyVISA."""

from slottedline.instrument.generator.driver import Generator, open_generator

__all__ = ["Generator", "open_generator"]
