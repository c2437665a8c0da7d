"""usage: seisentropy line.segy [key=value ...]

Deconvolves a SEG-Y or SU file, and writes line-clean.segy, line-report.html and line-report.json beside it.
Shots are treated as by sfmeshot, and a stack or a profile as by sfmedebubble. Each step prints its command.
SEG-2 and radar files (DZT, DT1, RD3, RD7) are read too, and their result is SEG-Y.

  repair=n       leave out the repair of spikes, clipping, hum, swell and wiring, with which sfmerepair starts
  heave=y        correct the heave of a single-channel profile first, with sfmefocus. An envelope gets only that
  multiples=y    remove surface multiples first, with sfmenoah. For shots and profiles, the source that they
                 reveal then brings the reflections to zero phase, at their true time and polarity
  ghost=y        remove the ghosts of marine shots first, with sfmefocus
  absorption=y   find Q and undo the absorption before the deconvolution, which makes that time-variable
  well=          tie a stack to this LAS file afterwards, with sfmetie. Give its checkshots= and its trace= too
  impedance=y    with well=, also write the acoustic impedance to line-impedance.segy
  decon=n        leave the deconvolution out, and deliver what those steps give
  kind=          marine, land, stack, profile or radar, if the file is taken for the wrong one
  overwrite=y    replace the results of an earlier run
  folder=        where the results go; it needs room for four copies of the file, or six with all steps

Every other word goes to the step that it belongs to:

  sfmeimport     key= iline= xline= format= endian= ignore= component= descale= d1= o1= unit1= nan=,
                 and the outputs geometry= aux=
  sfmerepair     fill=
  heave=y        period= offset= velocity=
  multiples=y    domain= seafloor_time= model= width= correct= gun= cable= offset= velocity=
  ghost=y        force= min= max= n= maxgain= gun= cable= offset= velocity=
  absorption=y   fref= window=, and without ghost=y also force= min= max= n= maxgain=
  well=          checkshots= trace= x= y= inline= crossline= survey= elevation= sonic= density= decimal= maxshift=,
                 and the output synthetic=. The window tmin= tmax= serves both the deconvolution and the tie
  sfmereport     title= gathers=
  deconvolution  all the rest; see sfmeshot --help
"""

import os
import sys
from pathlib import Path


def main() -> None:
    words = sys.argv[1:]
    if not words or {"-h", "--help"} & set(words):
        print(__doc__, end="")
        return
    from seisentropy.programs import prepare_imports

    prepare_imports("seisentropy", Path(__file__))
    from seisentropy.core.checks import InputError
    from seisentropy.job.clean import as_command
    from seisentropy.running.messages_and_exit import in_one_line

    files = [word for word in words if "=" not in word or os.path.isfile(word)]
    with in_one_line("seisentropy", elsewhere="name a folder on another disk with folder="):
        if flags := [word for word in files if word.startswith("--") and not os.path.isfile(word)]:
            raise InputError(f"{flags[0]} is not a file; a step is switched on as {flags[0].lstrip('-')}=y")
        if len(files) != 1:
            raise InputError(f"name one file, not {len(files)}; leave no spaces around the = of other words")
        as_command(Path(files[0]), [word for word in words if word not in files])


if __name__ == "__main__":
    main()
