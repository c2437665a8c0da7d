import pytest
from hypothesis import HealthCheck, settings

from seisentropy.core.process import prepare_process

prepare_process()  # as the programs do: one BLAS thread, and freed arrays kept for reuse
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATAPATH", "./")
