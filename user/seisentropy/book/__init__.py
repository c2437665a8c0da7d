"""`Flow`, `Result` and `End` for the book's SConstruct files, spelt as in Madagascar's rsf.proj."""

from seisentropy.book.project import End, Flow, Numbers, Parameter, Result, Step, has_madagascar

__all__ = ["End", "Flow", "Numbers", "Parameter", "Result", "Step", "has_madagascar"]
