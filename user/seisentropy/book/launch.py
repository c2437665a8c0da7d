"""Open the labs' notebooks in JupyterLab: python -m seisentropy.book.launch <top folder> [lab] [Jupyter's options]"""

import os
import subprocess
import sys
from pathlib import Path

import jupytext


def student_copy(text: Path) -> Path:
    """The student works in an .ipynb beside the text, which is never overwritten."""
    copy = text.with_suffix(".ipynb")
    if not copy.exists():
        notebook = jupytext.read(text)
        notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        jupytext.write(notebook, copy)
    return copy


def main(root: Path, words: list[str]) -> int:
    texts = {text.parent.name: text for text in sorted(root.glob("book/*/*_notebook.py"))}
    lab = words.pop(0) if words and not words[0].startswith("-") else "basics"
    if lab not in texts:
        sys.exit(f"run: there is no lab {lab}; choose from {', '.join(texts)}")
    copies = {name: student_copy(text) for name, text in texts.items()}
    print(f"Your work is saved in the .ipynb files under {root / 'book'}. Delete one to start it afresh.", flush=True)
    # With these folders first, the notebooks and Jupyter's terminals find the programs and scons.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    start = f"--LabApp.default_url=/lab/tree/{copies[lab].relative_to(root).as_posix()}"
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={root}", start, *words]
    return subprocess.call(command) if os.name == "nt" else os.execv(sys.executable, command)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
