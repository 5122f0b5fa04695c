"""The slips that any solver may name. An exercise's own text can reword them, and add others."""

from markovlab.wording._language import N_

SLIPS = {
    "transposed": N_(
        "This comes from the transposed matrix. Row i holds the transitions out of state i, "
        "and the row of probabilities multiplies the matrix from the left."
    ),
    "step-too-few": N_("This is one step too few. The start is step 0, so k steps take k multiplications."),
    "step-too-many": N_("This is one step too many. The start is step 0, so k steps take k multiplications."),
    "wrong-order": N_(
        "The matrices are in the wrong order. Multiply the row of probabilities "
        "by the matrix of the first step first."
    ),
    "same-matrix": N_("This uses the first matrix at every step, but each step has a matrix of its own."),
    "rate-for-mean": N_(
        "This has the rate λ where Poisson's formula needs λτ, the mean number of events in the interval."
    ),
    "births-deaths-swapped": N_(
        "Births and deaths are swapped. The rates that lead up the chain go in the numerator, "
        "and those that lead back go in the denominator."
    ),
    "not-normalised": N_(
        "This is not normalised. Divide the weights of the states by their sum, so that they add up to 1."
    ),
    "entries-for-steps": N_(
        "This counts entries, not time. One entry lasts some time: "
        "multiply the entries into each state by the mean length of one visit."
    ),
    "steps-for-entries": N_(
        "This is the time spent in the state, not the number of entries. "
        "Entries come from the chain of jumps, whose diagonal is zero."
    ),
    "jumps-for-time": N_(
        "This uses shares of jumps where shares of time are needed. Weigh each by its mean holding time."
    ),
    "complement": N_("This is the probability of the opposite event."),
}
