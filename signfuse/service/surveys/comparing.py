"""A comparison, as a worker does it in the folder of the uploaded register or extract."""

from dataclasses import replace
from pathlib import Path

from signfuse.core.errors import SettingsError
from signfuse.core.results import Record
from signfuse.inventory.records import well_formed
from signfuse.inventory.reports import write_comparison
from signfuse.runs.journal import Journal
from signfuse.service.surveys.flags import in_words
from signfuse.service.surveys.surveying import SIGHTINGS, SIGNS
from signfuse.service.surveys.worker import Tell
from signfuse.service.wording import without_paths
from signfuse.survey.comparing import compare
from signfuse.survey.sightings import holds_frames

_MOST_LISTED = 100


def comparison(
    tell: Tell, work: str, known: str, flags: Record, output: str | None = None, crs: str | None = None
) -> Record:
    """`flags` are arguments of `compare`. The findings are also written to `output`."""
    # Their lines name photos, which would be opened on this machine.
    if holds_frames(Path(known)) or Journal(Path(known), is_output=False).path.exists():
        raise SettingsError(f"{known}: sightings are not taken here; send the inventory made from them")
    journal, surveys = Path(work, SIGHTINGS), Path(work).parents[2]

    def plainly(message: str) -> str:
        return in_words(without_paths(message, surveys))

    result = compare(Path(work, SIGNS), known, sightings=journal, **flags)
    notes = tuple(plainly(note) for note in result.notes if str(journal) not in note)
    if output:
        write_comparison(replace(result, notes=notes), output, crs=crs)
    return {
        "known": known,
        "against": result.against,
        "counts": result.counts,
        "notes": notes[:_MOST_LISTED],
        "failures": list(map(plainly, result.failures[:_MOST_LISTED])),
        "findings": [well_formed(finding.to_dict()) for finding in result.findings],
    }
