"""Every question. Listing one here shows it on the Flow screen, in the report, in the cohort and in `findings`."""

from compute.findings.questions.areas import AREAS
from compute.findings.questions.drop import DROP
from compute.findings.questions.hemispheres import HEMISPHERES
from compute.findings.questions.links import LINKS
from compute.findings.questions.precursors import PRECURSORS
from compute.findings.questions.question import Question
from compute.findings.questions.ranking import RANKING

QUESTIONS: list[Question] = [LINKS, AREAS, HEMISPHERES, RANKING, DROP, PRECURSORS]
