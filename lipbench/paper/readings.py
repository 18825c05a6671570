"""Defines a reading: an assumption that we make in order to reproduce a paper's table.

It settles a detail that the paper omits, or on which its table contradicts its text.
"""

from typing import Annotated, Literal

from lipbench.paper.cases import Selection
from lipbench.validation import Spec

PRINTED = "printed"


class Reading(Spec):
    """One interpretation of a paper: a choice that we made where it is silent or contradicts itself.

    This holds only what a report says about the choice. The changes that it makes to the runs are in the
    config.
    """

    name: Annotated[
        str,
        "a name for this reading (an interpretation of the paper); the control runs that leave it out get "
        "the same name",
    ]
    reason: Annotated[str, "what this reading of the paper is, and why it was chosen"]
    contradicts: Annotated[str | None, "the words of the paper that this reading contradicts, if any"] = None
    chosen_on: Annotated[
        Literal["all"] | Selection,
        "which of the paper's numbers were looked at in choosing this reading: `all`, or entries of its "
        "table, picked by values of the problem's parameters and of `solver`",
    ] = []
    counts: Annotated[
        dict[str, str],
        "for a column that holds another count than the paper says, a mapping from the paper's metric to "
        "the one of ours that it is compared with",
    ] = {}
