"""The guided lab at several frequencies."""
