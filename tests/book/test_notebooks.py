"""Each notebook runs in a real kernel: as shipped, with its sliders at their ends, solved, and solved wrongly."""

import re
import shutil
from itertools import pairwise
from pathlib import Path

import jupytext
import numpy as np
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from course import LABS, answers_of, notebook_of, solutions_of
from helpers import CAN_FORK, environment, forking_programs, shell
from seisentropy.book.notebooks import expect, marking, student_copy

# No name is left from the notebook before. Untrimmed pictures are drawn once, not twice.
AFRESH = """
__import__("os").chdir({folder!r})
%config InlineBackend.print_figure_kwargs = {{"bbox_inches": None}}
%reset -f
"""
# A widget hides the errors of its function, so that is called directly.
TO_THE_ENDS = """
for function in [x for x in list(globals().values()) if hasattr(x, "widget") and hasattr(x.widget, "kwargs_widgets")]:
    for end, limit in ((0, "min"), (-1, "max")):
        controls = function.widget.kwargs_widgets
        function(**{c.description: c.options[end] if hasattr(c, "options") else getattr(c, limit) for c in controls})
"""


def printed(cell):
    return "".join(output.get("text", "") for output in cell.outputs)


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.outputs)


@pytest.fixture(scope="module")
def run():
    """One kernel serves all the notebooks, since its start and its imports take as long as most of them run."""
    client = NotebookClient(new_notebook(), timeout=120)
    client.comm_open_handlers.clear()  # its imitation of the browser's side of a widget can stall the kernel

    def execute(notebook):
        notebook.cells.insert(0, new_code_cell(AFRESH.format(folder=str(Path.cwd()))))
        client.nb = notebook
        client.reset_execution_trackers()
        for number, cell in enumerate(notebook.cells):
            client.execute_cell(cell, number)
        return notebook

    variables = environment(OPENBLAS_NUM_THREADS="1")
    if CAN_FORK:
        variables["PATH"] = f"{forking_programs()}:{variables['PATH']}"
    with client.setup_kernel(env=variables):
        yield execute


@pytest.mark.slow
@pytest.mark.parametrize("lab", LABS)
def test_the_notebook_runs_and_tells_right_from_wrong(lab, run):
    notebook = jupytext.read(student_copy(Path(shutil.copy(notebook_of(lab), "."))))
    shipped = [cell for cell in notebook.cells if "check" in cell.metadata.get("tags", ())]
    names = re.findall(r"^def (\w+)", solutions_of(lab), re.MULTILINE)
    slips = "\n".join(f"{name} = lambda *words, right={name}: 1.1 * right(*words)" for name in names)
    ends, (right, wrong) = new_code_cell(TO_THE_ENDS), ([new_code_cell(c.source) for c in shipped] for _ in range(2))
    notebook.cells += [ends, new_code_cell(solutions_of(lab)), *right, new_code_cell(slips), *wrong]
    run(notebook)
    assert len(shipped) == len(names) >= 1
    assert pictures(ends) == 2
    assert [printed(cell).partition("(")[0] for cell in shipped] == [f"Not written yet: {name}" for name in names]
    assert all("Right:" in printed(cell) for cell in right), list(map(printed, right))
    assert pictures(right[-1]) == 1
    assert all(printed(cell).startswith("Not right yet") for cell in wrong)
    assert "Warning" not in "".join(printed(cell) for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.slow
def test_the_last_notebook_reads_the_students_file(run):
    shell("sfmesynth n1=400 n2=12 n3=3 d1=0.002 | sfmeexport 'file=my line.segy'")
    text = notebook_of("yourdata").read_text(encoding="utf-8").replace('FILE = ""', 'FILE = "my line.segy"')
    notebook = jupytext.reads(text.replace("GATHER = 1", "GATHER = 3"), "py:percent")
    notebook.cells[3:] = [new_code_cell("print(shot.shape, dt, shot.std() > 0)")]
    assert printed(run(notebook).cells[-1]) == "(12, 400) 0.002 True\n"


@pytest.mark.parametrize("lab", LABS)
def test_it_links_to_its_text_and_the_questions_at_its_sliders_have_answers(lab):
    cells = jupytext.read(notebook_of(lab)).cells
    assert "[the lab's text](README.md)" in cells[0].source
    (text,) = (before.source for before, cell in pairwise(cells) if cell.source.startswith("@sliders"))
    sentences = re.split(r"(?<=[.?]) ", " ".join(text.partition("\n")[2].split()))
    asked = {sentence for sentence in sentences if re.match(r".*\?$|(Find|Make|Then) ", sentence)}
    answered = set(re.findall(r"- \*(.+?)\* \S", " ".join(answers_of(lab).split())))
    assert asked
    assert asked <= answered <= set(sentences)


def test_the_students_copy_is_never_overwritten():
    text = Path(shutil.copy(notebook_of("basics"), "."))
    student_copy(text).write_text("my work")
    assert student_copy(text).read_text() == "my work"


@pytest.mark.parametrize(
    ("found", "words"),
    [(None, "returns nothing"), (1.0, "has the shape ()"), ([1, float("nan")], "you get"), ([1, 2], "Right")],
)
def test_the_marking_names_the_slip(found, words, capsys):
    with marking("one hint", "another"):
        expect("a case", found if found is None else np.array(found), [1, 2])
    said = capsys.readouterr().out
    assert words in said
    assert ("- one hint\n- another" in said) == (words != "Right")
