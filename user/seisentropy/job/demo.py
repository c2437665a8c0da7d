"""`./run demo`: make a small marine line in a folder, and clean it with the one command."""

import os
import subprocess
import sys
from pathlib import Path

from seisentropy.job.clean import as_command
from seisentropy.running.messages_and_exit import in_one_line

START = (sys.executable, "-P", "-m", "seisentropy.programs")
LINE = "what=line n1=320 n2=32 d2=12.5 n3=32 seafloor_time=0.3 relief=15 geometry=geometry.rsf"
STEPS = "multiples=y ghost=y overwrite=y"


def main(folder: Path) -> None:
    with in_one_line("demo"):
        folder.mkdir(exist_ok=True)
        os.chdir(folder)
        print(f"Modelling 32 marine shots over a canyon, in {folder}", flush=True)
        synth = [*START, "sfmesynth", *LINE.split(), "datapath=./"]
        shots = subprocess.run(synth, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True).stdout
        subprocess.run([*START, "sfmeexport", "geometry=geometry.rsf", "file=line.segy"], input=shots, check=True)
        print(f"$ seisentropy line.segy {STEPS}", flush=True)
        report = as_command(Path("line.segy"), STEPS.split()).report
        print(f"\nOpen this in a browser: {(folder / report).as_uri()}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
