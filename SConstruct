"""Builds every lab of the book, or those named as in `scons debubble`. See book/README.md for the other targets."""

import os
import sys
from difflib import get_close_matches

from SCons.Script import BUILD_TARGETS, COMMAND_LINE_TARGETS, DefaultEnvironment, Dir, Glob, SConscript

sys.path.insert(0, Dir("user").abspath)
from seisentropy.book.project import refuse_unknown_parameters

env = DefaultEnvironment(tools=[])
labs = {script.dir.name: script for script in Glob("book/*/SConstruct")}
named = [name for name in labs if name in COMMAND_LINE_TARGETS]
sites = {"html": ("book/html", ""), "answers": ("book/html-instructors", "-t instructors")}
for name in set(COMMAND_LINE_TARGETS) - {*labs, *sites, "test"}:
    if name.isalpha() and not os.path.exists(name):
        guess = "".join(f" Did you mean {near}?" for near in get_close_matches(name, labs, 1))
        sys.exit(f"scons: there is no lab called {name}.{guess} The labs are: {', '.join(labs)}")
for name in named if named and not sites.keys() & set(COMMAND_LINE_TARGETS) else labs:
    SConscript(labs[name])
refuse_unknown_parameters()
BUILD_TARGETS[:] = [labs[name].dir if name in named else name for name in BUILD_TARGETS]

# Sphinx keeps track of the pages itself, so it runs whenever it is asked for.
figures = Glob("book/*/Fig/*", ondisk=False)
for name, (folder, words) in sites.items():
    site = env.Alias(name, figures, f'"{sys.executable}" -m sphinx -q -W {words} -c docs . {folder}')
    env.AlwaysBuild(site)
    env.Clean([site, *(script.dir for script in labs.values())], folder)
