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
    "lost-loops": N_(
        "The loops are lost. The diagonal of the matrix is not zero: it is what brings each row to 1."
    ),
    "entrywise": N_(
        "This raises each entry of the matrix to a power, as P**k does. That is not the matrix's power."
    ),
    "all-equations": N_(
        "The balance equations alone fix only ratios, and zeros solve them too. Replace one of them by the "
        "normalisation."
    ),
    "sure-absorption": N_(
        "An absorbing state is reached for certain only if no other closed class can be reached. Here one "
        "can."
    ),
    "period-ignored": N_("That all states communicate is not enough for a limit. Look at the period too."),
    "rounded-on-the-way": N_(
        "The numbers on the way are rounded too far. Carry at least four significant digits, and round at the"
        " end."
    ),
    "power-of-last": N_(
        "This takes a power of the last step's matrix. The index (k) names a step: it is no exponent."
    ),
    "from-start": N_(
        "This multiplies the start by the last step's matrix alone. That matrix belongs to one step, and "
        "multiplies the vector of the step before."
    ),
    "index-shifted": N_(
        "This begins with the matrix of the second step. Steps count from 1, and Python's lists from 0."
    ),
    "averaged": N_(
        "This uses the average of the matrices. An average knows nothing of their order: multiply them."
    ),
    "one-step-for-ever": N_(
        "This is the stationary vector of one step's matrix, as if that step were repeated for ever. The "
        "matrices change from step to step."
    ),
    "mean-for-rate": N_("This has mean times where rates belong. A rate is 1 divided by the mean time."),
    "equal-shares": N_(
        "Equal probabilities solve the equations that are read along the rows of the generator. The equations"
        " are its columns."
    ),
    "rows-sum-to-one": N_(
        "This comes from a generator whose rows add up to 1. That is for probabilities: rows of rates add up "
        "to 0."
    ),
    "determinant-sign": N_(
        "The sign of a determinant is dropped. They may all be negative, but their signs cannot differ."
    ),
    "never-failed": N_(
        "This is the probability of no failure up to that time. The system may also fail and be restored."
    ),
    "frozen-generator": N_(
        "This puts the rates of one moment into exp(Qt), as if they had held since time 0. They change, so "
        "integrate."
    ),
    "mixed-units": N_("The rate and the time are in different units. Bring them to one before you multiply."),
    "mean-for-chance": N_(
        "This takes λτ for the probability of an event, which holds only in a very short interval. It is the "
        "mean number of events."
    ),
    "not-poisson": N_(
        "This uses Poisson's formula, but the flow is not Poisson. Ask whether it is stationary, ordinary and"
        " without after-effect."
    ),
    "wrong-pairs": N_(
        "The wrong rates are paired. Each factor is the ratio of the two arrows between the same two states."
    ),
    "one-left-out": N_("The 1 is left out of the sum of the weights. The first state has a weight too."),
    "all-servers": N_("This has every server at work in every state. Count only those that are busy."),
    "places-for-capacity": N_(
        "This takes the places to wait for the capacity. The capacity includes those being served, and there "
        "is one state more than it."
    ),
    "state-too-few": N_("One state is missing. A system that holds K has K + 1 states, from 0 to K."),
    "skipped-state": N_(
        "This uses the product formula, but an arrow skips a state, so more than two arrows cross a cut. Go "
        "back to the balance equations."
    ),
    "steps-stretched": N_(
        "This multiplies steps by the length of a visit. Only entries are multiplied by it: steps are already"
        " time."
    ),
    "start-not-counted": N_(
        "The first entry is left out. The start counts as an entry, so the diagonal of N is never below 1."
    ),
    "column-for-row": N_("This reads a column of the matrix of entries. The start chooses a row."),
    "stationary-entry": N_(
        "This enters the subset by the stationary vector. That says where the process is, not where it comes "
        "in."
    ),
    "raced-means": N_(
        "This races the means. The odds of two clocks are the ratio of their rates only if both are "
        "exponential."
    ),
    "own-law": N_(
        "This takes one clock's own mean for the holding time. The state is left when the first clock rings, "
        "which is sooner on average than any of them."
    ),
    "restarted-clock": N_(
        "This restarts a clock that runs on. Only its remainder is left, and that is as good as new only for "
        "an exponential law."
    ),
}
