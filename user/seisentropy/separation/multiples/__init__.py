"""Surface multiples, removed by the inverse source that leaves the least entropy (Essay 5).

`removal` has the public function, and chooses between `by_trace/` and `plane_wave/`. `noah_settings` has the parameters
and the result, `adaptive_subtraction` matches a prediction to the data, and `multiples_summary` is what both report.
"""

from seisentropy.separation.multiples.removal import Demultiple, NoahSettings, demultiple, domain_for, remove_multiples

__all__ = ["Demultiple", "NoahSettings", "demultiple", "domain_for", "remove_multiples"]
