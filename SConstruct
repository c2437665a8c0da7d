"""Builds every chapter of the book. `scons book/debubble` builds one; `scons -c` cleans."""

import sys

from SCons.Script import DefaultEnvironment, Dir, Glob, SConscript

sys.path.insert(0, Dir("user").abspath)
DefaultEnvironment(tools=[])
SConscript(Glob("book/*/SConstruct"))
