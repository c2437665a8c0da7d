"""Builds every chapter of the book. See book/README.md for the other targets."""

import sys

from SCons.Script import DefaultEnvironment, Dir, Glob, SConscript

sys.path.insert(0, Dir("user").abspath)
env = DefaultEnvironment(tools=[])
SConscript(Glob("book/*/SConstruct"))

# Sphinx keeps track of the pages itself, so it runs whenever it is asked for.
figures = Glob("book/*/Fig/*.png", ondisk=False)
site = env.Alias("html", figures, f'"{sys.executable}" -m sphinx -q -W -c docs . book/html')
env.AlwaysBuild(site)
env.Clean([site, *(script.dir for script in Glob("book/*/SConstruct"))], "book/html")
