"""The steady state of a queue: its probabilities, lengths and times."""

from collections.abc import Callable
from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import nonnegative, whole
from markovlab.engine.models._queue import Queue
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import (
    Letters,
    added,
    equal,
    exponential,
    minus,
    product,
    quotient,
    raised,
)
from markovlab.explain.pages._holding_table import law_in_words
from markovlab.explain.pages._models import MOST_STATES
from markovlab.explain.pages._numerals import is_finite
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown


@with_enough_digits
def queue(queue: Any, n: Any = None, wait: Any = None, *, lang: str = "en") -> Solution:
    """The measures of an ``ml.Queue``; also the chance of ``n`` present, or of a wait up to ``wait``."""
    if not isinstance(queue, Queue):
        raise MarkovError(f"the queue is {queue!r:.40}. Give ml.Queue(arrival, service).")
    page = Page(lang)
    _, work = page.translate, _Work(page, queue)
    queue = work.queue
    check = work.any_service() if work.general else work.exponential()
    work.little()
    rows = [
        (_("Mean number present"), "L", queue.L),
        (_("Mean number waiting"), "L_q", queue.Lq),
        (_("Mean time present"), "W", queue.W),
        (_("Mean wait"), "W_q", queue.Wq),
        (_("Share of time that a server is busy"), "U", queue.utilisation),
    ]
    if work.most:
        rows += [(_("Share of arrivals lost"), "B", queue.loss), (_("Throughput"), "A", queue.throughput)]
    if n is not None:
        rows.append((_("Probability"), f"p_{{{whole(n, 'n')}}}", work.probability(whole(n, "n"))))
    if wait is not None:
        wait = wait if is_symbolic(nonnegative(wait, "the wait")) else rational(wait)
        rows.append((_("Probability"), rf"P(w \le {page.given(wait)})", work.wait(wait)))
    page.answer()
    labels = [f"{words}, ${letter}$" for words, letter, _x in rows]
    page.columns(_("Quantity"), labels, [(_("Value"), [x for *_names, x in rows])])
    check()
    return page.done(_("A queue in its steady state"))


class _Work:
    """The calculation for one queue."""

    def __init__(self, page: Page, queue: Queue) -> None:
        limits = [queue.sources, None if queue.places is None else queue.servers + queue.places]
        self.most = min((limit for limit in limits if limit is not None), default=0)  # 0 for no limit
        self.top = self.most or queue.servers
        self.in_full = self.top < MOST_STATES
        self.page, self.queue = page, queue.exact() if self.in_full else queue
        self.general = hasattr(queue.service, "variance")
        self.arrival, self.load = page.given(self.queue.arrival), page.n(self.queue.load)
        self.slack = minus("1", self.load)

    def _offered(self, n: int) -> Any:
        return self.queue.arrival * (1 if self.queue.sources is None else self.queue.sources - n)

    def exponential(self) -> Callable[[], None]:
        """Up to the mean number waiting. Gives the check."""
        page, queue = self.page, self.queue
        _, service = page.translate, page.given(queue.service)
        data = [equal(r"\lambda", self.arrival), equal(r"\mu", service), f"c = {queue.servers}"]
        page.step(
            _("The model"),
            _("Customers arrive at the rate $\\lambda$, and each of $c$ servers works at the rate $\\mu$.")
            if queue.sources is None
            else _(
                "Each of $N$ customers, while outside, arrives at the rate $\\lambda$, and each of $c$ "
                "servers works at the rate $\\mu$."
            ),
            _("At most $K$ can be present.") * bool(self.most),
            _("The number present, $n$, is a birth and death process:"),
        )
        data += [f"N = {queue.sources}"] * bool(queue.sources) + [f"K = {self.most}"] * bool(self.most)
        page.lines(r", \qquad ".join(data))
        births = r"\lambda" if queue.sources is None else r"(N - n) \lambda"
        page.lines(
            rf"\lambda_n = {births}, \qquad \mu_n = \mu \min(n, c), \qquad p_n = "
            rf"\frac{{\lambda_{{n-1}}}}{{\mu_n}} \, p_{{n-1}}"
        )
        if not self.most:
            page.say(_("The load is below 1, so there is a steady state:"))
            pace = product(Shown(str(queue.servers)), service) if queue.servers > 1 else service
            page.lines(equal(r"\rho", r"\frac{\lambda}{c \mu}", quotient(self.arrival, pace), self.load))
        p = [queue.probability(n) for n in range(self.top + 1)] if self.in_full else []
        self._probabilities(p)
        self._limited(p) if self.most else self._unlimited()
        return lambda: self._check_busy(p)

    def _probabilities(self, p: list[Any]) -> None:
        page, queue = self.page, self.queue
        _, first = page.translate, page.n(queue.probability(0))
        page.step(_("Probabilities"), _("Express each through $p_0$:") * self.in_full)
        if not self.in_full:
            page.too_large(self.top + 1)
            page.lines(equal("p_{0}", first))
            return
        ratios, lines = [page.n(tidy(x / p[0])) for x in p], []
        for n in range(1, self.top + 1):
            step = quotient(page.n(self._offered(n - 1)), page.n(queue.service * min(n, queue.servers)))
            factor = product(step, ratios[n - 1]) if n > 1 else step
            lines.append(equal(f"p_{{{n}}}", product(factor, "p_{0}"), product(ratios[n], "p_{0}")))
        page.lines(*lines)
        if self.most:
            page.say(_("The probabilities add up to 1:"))
            terms = ratios
        else:
            page.say(
                _(
                    "With all the servers busy, each next probability is $\\rho$ times the last. So those "
                    "from $p_c$ on add up to $p_c / (1 - \\rho)$, and all of them to 1:"
                )
            )
            terms = [*ratios[:-1], quotient(ratios[-1], self.slack)]
        whole_sum = page.n(tidy(1 / p[0]))
        page.lines(equal(product(added(terms), "p_{0}"), product(whole_sum, "p_{0}"), "1"))
        page.follows(quotient("1", whole_sum), first)
        page.say(_("Hence"))
        page.lines(
            equal("p_{0}", page.result(p[0])),
            *(equal(f"p_{{{n}}}", product(ratios[n], first), page.result(p[n])) for n in range(1, len(p))),
        )

    @property
    def _waiting(self) -> Any:
        """With no limit, the probability that an arrival has to wait."""
        return tidy(self.queue.probability(self.top) / (1 - self.queue.load))

    def _unlimited(self) -> None:
        page, queue = self.page, self.queue
        _, busy = page.translate, page.n(queue.probability(self.top))
        page.step(
            _("The queue"),
            _(
                "An arrival waits if all the servers are busy; the probability of that is $C$. The number "
                "waiting is then geometric:"
            ),
        )
        page.lines(
            *[equal("p_c", busy)] * (not self.in_full),
            equal("C", r"\frac{p_c}{1 - \rho}", quotient(busy, self.slack), page.result(self._waiting)),
            equal(
                "L_q",
                r"\frac{C \rho}{1 - \rho}",
                quotient(product(page.n(self._waiting), self.load), self.slack),
                page.result(queue.Lq),
            ),
        )

    def _limited(self, p: list[Any]) -> None:
        page, queue = self.page, self.queue
        _, served, full = page.translate, page.n(queue.throughput), self.in_full
        page.step(
            _("Losses and the queue"),
            _(
                "An arrival that finds $K$ present is lost. So the share lost, $B$, and the rate of those "
                "served, $A$, are"
            ),
        )
        if queue.sources is None:
            lost = page.n(queue.loss)
            page.lines(
                equal("B", "p_K", page.result(queue.loss)),
                equal(
                    "A",
                    r"\lambda (1 - B)",
                    product(self.arrival, minus("1", lost)),
                    page.result(queue.throughput),
                ),
            )
        else:
            rates, last = [self._offered(n) for n in range(len(p) - 1)], self._offered(self.most)
            refused = product(page.n(last), page.n(queue.probability(self.most)))
            stages = [quotient(refused, added([served, refused]))] * bool(last != 0)
            page.lines(
                equal(
                    "A",
                    r"\sum_{n=0}^{K-1} \lambda_n p_n",
                    *[page.combination(rates, map(page.n, p[:-1]))] * full,
                    page.result(queue.throughput),
                ),
                equal("B", r"\frac{\lambda_K p_K}{A + \lambda_K p_K}", *stages, page.result(queue.loss)),
            )
        page.say(_("Those beyond the first $c$ are waiting:"))
        waiting = page.combination([max(n - queue.servers, 0) for n in range(len(p))], map(page.n, p))
        page.lines(equal("L_q", r"\sum_{n \gt c} (n - c) \, p_n", *[waiting] * full, page.result(queue.Lq)))

    def any_service(self) -> Callable[[], None]:
        """Up to the mean number waiting. Gives the check."""
        page, queue, law = self.page, self.queue, self.queue.service
        _, mean, variance = page.translate, page.n(law.mean), page.n(law.variance)
        page.step(
            _("The model"),
            _(
                "Customers arrive at the rate $\\lambda$ at one server. The time of a service ({law}) has "
                "mean $m$ and variance $\\sigma^2$. The load is below 1, so there is a steady state:",
                law=law_in_words(page, law),
            ),
        )
        page.lines(
            equal(r"\lambda", self.arrival),
            equal("m", mean),
            equal(r"\sigma^2", variance),
            equal(r"\rho", r"\lambda m", product(self.arrival, mean), self.load),
        )
        page.step(_("The queue"), _("By the formula of Pollaczek and Khinchine,"))
        square = added([variance, raised(mean, 2)])
        stages = [quotient(product(raised(self.arrival, 2), square), product(Shown("2"), self.slack))]
        general = r"\frac{\lambda^2 (\sigma^2 + m^2)}{2 (1 - \rho)}"
        page.lines(equal("L_q", general, *stages * is_finite(law.variance), page.result(queue.Lq)))

        def check() -> None:
            page.check(
                _(
                    "An arrival waits for the whole services of those in the queue, and for the rest of the "
                    "one in progress:"
                )
            )
            rest = quotient(product(self.arrival, square), "2")
            stages = [added([product(page.n(queue.Lq), mean), rest])] * is_finite(law.variance)
            page.lines(
                equal("W_q", r"L_q m + \frac{\lambda (\sigma^2 + m^2)}{2}", *stages, page.result(queue.Wq))
            )

        return check

    def little(self) -> None:
        page, queue = self.page, self.queue
        _, rate = page.translate, "A" if self.most else r"\lambda"
        served = page.n(queue.throughput) if self.most else self.arrival
        page.step(
            _("Little's formula"),
            _(
                "A mean number of customers is the rate at which they pass, times the mean time that each "
                "spends:"
            ),
        )
        if self.general:
            time, service, busy = "m", page.n(queue.service.mean), [r"\rho"]
        else:
            time, service = r"\frac{1}{\mu}", quotient("1", page.given(queue.service))
            pace = page.n(queue.servers * queue.service)
            busy = [rf"\frac{{{rate}}}{{c \mu}}", quotient(served, pace)] if self.most else [r"\rho"]
        page.lines(
            equal(
                "W_q", rf"\frac{{L_q}}{{{rate}}}", quotient(page.n(queue.Lq), served), page.result(queue.Wq)
            ),
            equal("W", f"W_q + {time}", added([page.n(queue.Wq), service]), page.result(queue.W)),
            equal("L", f"{rate} W", product(served, page.n(queue.W)), page.result(queue.L)),
        )
        page.say(_("The share of time that a server is busy is"))
        page.lines(equal("U", *busy, page.result(queue.utilisation)))

    def probability(self, n: int) -> Any:
        page, answer = self.page, self.queue.probability(n)
        _ = page.translate
        stages = []
        if self.general and n:
            page.step(
                _("The number present"),
                _(
                    "Let $a_k$ be the probability that $k$ customers arrive during one service. The queue "
                    "crosses each level as often down as up, which gives the probabilities one after another:"
                ),
            )
            page.lines(
                r"p_0 = 1 - \rho, \qquad a_0 p_{n+1} = p_0 \sum_{k \gt n} a_k "
                r"+ \sum_{i=1}^{n} p_i \sum_{k \gt n-i+1} a_k"
            )
        elif self.general:
            page.step(_("The number present"), _("Nobody is present exactly when the server is idle:"))
            stages = [self.slack]
        elif not self.most and n > self.top:
            page.step(
                _("The number present"), _("Beyond $c$, each next probability is $\\rho$ times the last:")
            )
            stages = [product(page.n(self.queue.probability(self.top)), raised(self.load, n - self.top))]
        else:
            return answer
        page.lines(equal(f"p_{{{n}}}", *stages, page.result(answer)))
        return answer

    def wait(self, time: Any) -> Any:
        page, queue = self.page, self.queue
        _, answer, name = page.translate, queue.wait_cdf(time), rf"P(w \le {page.given(time)})"
        if self.general:
            page.step(
                _("The wait"),
                _(
                    "The wait $w$ is a sum of remainders of a service, each followed by another with "
                    "probability $\\rho$. The law of that sum gives"
                ),
            )
            page.lines(equal(name, page.n(answer)))
        elif self.most:
            page.step(
                _("The wait"),
                _(
                    "A customer who is taken in finds $n$ present with probability $\\lambda_n p_n / A$. "
                    "The wait $w$ exceeds $t$ if no more than $n - c$ services end by then:"
                ),
            )
            page.lines(
                r"P(w \le t) = 1 - \sum_{n=c}^{K-1} \frac{\lambda_n p_n}{A} "
                r"\sum_{k=0}^{n-c} \frac{\left(c \mu t\right)^k}{k!} \, e^{-c \mu t}",
                equal(name, page.n(answer)),
            )
        else:
            page.step(
                _("The wait"),
                _("For one who has to wait, the wait $w$ is exponential, at the rate $c \\mu - \\lambda$:"),
            )
            drain = minus(page.n(queue.servers * queue.service), self.arrival)
            decay = exponential(product("-", drain, page.given(time)))
            stage = minus("1", product(page.n(self._waiting), Letters(decay, decay.exact, decay.means)))
            page.lines(equal(name, r"1 - C e^{-(c \mu - \lambda) t}", stage, page.n(answer)))
        return answer

    def _check_busy(self, p: list[Any]) -> None:
        page, queue = self.page, self.queue
        _, counts = page.translate, [min(n, queue.servers) for n in range(len(p))]
        page.check(
            _(
                "The mean number of busy servers, found from the probabilities, must be the number present "
                "less the number waiting:"
            )
        )
        if not self.in_full:
            p = [queue.probability(n) for n in range(queue.servers)]
            direct = [page.n(tidy(queue.servers - sum((queue.servers - n) * x for n, x in enumerate(p))))]
        else:
            p = p if self.most else [*p[:-1], self._waiting]
            direct = [page.combination(counts, map(page.n, p)), page.n(tidy(np.dot(counts, p)))]
        page.lines(
            equal(r"\sum_n \min(n, c) \, p_n", *direct),
            equal("L - L_q", minus(page.n(queue.L), page.n(queue.Lq)), page.n(tidy(queue.L - queue.Lq))),
        )
