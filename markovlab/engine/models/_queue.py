"""Queues in their steady state: Poisson arrivals, and exponential service or one server of any law."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.inputs._scalars import nonnegative, whole
from markovlab.engine.inputs._times import numbers_only, over_times
from markovlab.engine.laws._base import Law, Tabulated, as_law
from markovlab.engine.laws._expectations import events_within
from markovlab.engine.laws._holding import Choice
from markovlab.engine.laws._named import Erlang
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.models._poisson import PoissonFlow
from markovlab.engine.numerics._arithmetic import (
    Arithmetic,
    arithmetic_of,
    as_array,
    is_negative,
    plain,
    tidy,
)
from markovlab.engine.numerics._quadrature import resolve
from markovlab.engine.stays._network import END, Node, exit_of
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import shown

_MOST_STATES = 10_000_000
_MOST_TERMS = {"float": 20_000, "exact": 300, "symbolic": 12}  # of the recursion for a service of any law


def _positive(value: Any, what: str, cure: str) -> Any:
    if nonnegative(value, what) == 0:
        raise MarkovError(f"{what} is 0. {cure}")
    return value


def _count(value: Any, what: str, least: int) -> int | None:
    """A whole number, or None for no limit."""
    if value is None or (isinstance(value, float) and value == math.inf):
        return None
    if (count := whole(value, what)) < least:
        raise MarkovError(f"{what} is {count}. Give {least} or more.")
    return count


class Queue(Immutable):
    """Customers arrive at the rate ``arrival``, and each server works at the rate ``service``.

    ``places`` are for waiting only, and None is no limit. With ``sources``, there are only that many
    customers, and each one outside arrives at the rate ``arrival``. With one server and no limit,
    ``service`` may be the law of a service time. Customers are served in the order of their arrival.

    >>> desk = Queue(2, 3).exact()
    >>> print(desk.L, desk.Wq, desk.probability(0))
    2 2/3 1/3
    """

    def __init__(
        self,
        arrival: Any,
        service: Any,
        servers: int = 1,
        places: int | None = None,
        sources: int | None = None,
    ) -> None:
        if isinstance(arrival, PoissonFlow):
            if arrival.varies:
                raise MarkovError(
                    "a queue has a steady state only at a constant rate. Give a number for arrival."
                )
            arrival = arrival.rate
        if (count := _count(servers, "servers", 1)) is None:
            raise MarkovError(
                f"servers is {servers}. Give a whole number; for no waiting at all, a large one."
            )
        self._servers, self._places = count, _count(places, "places", 0)
        self._sources = _count(sources, "sources", 1)
        limits = [self._sources, None if self._places is None else count + self._places]
        self._most = min((limit for limit in limits if limit is not None), default=None)
        if (self._most or count) > _MOST_STATES:
            raise MarkovError(
                f"a queue is limited to {_MOST_STATES:,} customers. For no limit, give places=None."
            )
        self._given = (
            _positive(arrival, "arrival", "Give the mean number of arrivals in a unit of time."),
            service,
        )
        self._read_service(service)
        # 1 - load, in rationals, so that a load near 1 keeps its digits and 0.1 * 3 over 0.3 is not below 1.
        rate, time = as_array([arrival, self._time_given], "exact")
        self._slack = tidy(1 - rate * (time if self._law else 1 / time) / count)
        if self._most is None and (self._slack == 0 or is_negative(self._slack)):
            raise MarkovError(
                f"the queue is overloaded: its load is {shown(self.load, 6)}, so with no limit it grows for "
                "ever and has no steady state. Bring the load below 1 with more or quicker servers, or "
                "give places=."
            )
        self._slack = as_array([self._slack], self._arithmetic).tolist()[0]

    def _read_service(self, service: Any) -> None:
        law = as_law(service, "service") if isinstance(service, Law) or hasattr(service, "rvs") else None
        if isinstance(law, Erlang) and law.k == 1:
            service, law = law._given[0], None
        if law is None:
            _positive(service, "service", "Give the rate of one server: 1 / the mean time of a service.")
        elif self._servers > 1 or self._most is not None:
            raise MarkovError(
                f"service is {law!r}, and a law needs one server and no limit on places or sources. "
                "Give a rate, 1 / the mean time, for exponential service."
            )
        arithmetic: Arithmetic = arithmetic_of([self._given[0], *(law._given if law else [service])])
        self._law = law and law._in(arithmetic)
        if self._law and arithmetic == "exact" and isinstance(self._law.mean, float):
            arithmetic = "float"
        self._arithmetic = arithmetic
        self._time_given = (
            _positive(self._law.mean, "the mean service", "Give a time.") if self._law else service
        )
        self._arrival, value = as_array([self._given[0], self._time_given], arithmetic).tolist()
        self._service = 1 / value if self._law else value

    @property
    def arrival(self) -> Any:
        """The rate of arrivals; with ``sources``, that of one customer who is outside."""
        return self._arrival

    @property
    def service(self) -> Any:
        """The rate of one server, or the law of a service time."""
        return self._law or self._service

    @property
    def servers(self) -> int:
        """How many customers can be served at once."""
        return self._servers

    @property
    def places(self) -> int | None:
        """How many can wait; None is no limit."""
        return self._places

    @property
    def sources(self) -> int | None:
        """How many customers there are; None is no limit."""
        return self._sources

    @property
    def arithmetic(self) -> Arithmetic:
        """What results are made of: "float", "exact" (Fractions) or "symbolic" (sympy)."""
        return self._arithmetic

    @property
    def load(self) -> Any:
        """ρ: ``arrival`` over the rate of all servers together."""
        return tidy(self._arrival / (self._servers * self._service))

    def exact(self) -> "Queue":
        """The same queue in rationals. What is not rational, such as exp(-t), stays a float."""
        arrival, service = as_array(self._given[:1], "exact")[0], self._given[1]
        service = service._in("exact") if isinstance(service, Law) else service
        if not isinstance(service, Law) and self._law is None:
            service = as_array([service], "exact")[0]
        return Queue(arrival, service, self._servers, self._places, self._sources)

    def _offered(self, top: int) -> np.ndarray:
        """The rate of arrivals with 0 to ``top`` customers present, lost ones included."""
        outside = np.ones(top + 1, dtype=int) if self._sources is None else self._sources - np.arange(top + 1)
        return self._array(outside) * self._arrival

    def _array(self, counts: np.ndarray) -> np.ndarray:
        return as_array(counts, self._arithmetic)

    def chain(self, most: int | None = None) -> BirthDeath:
        """The number of customers as a birth and death process. With no limit, say where to cut it off."""
        if self._law:
            raise MarkovError(
                "only exponential service makes a birth and death process. Give service as a rate."
            )
        limits = [limit for limit in (self._most, _count(most, "most", 1)) if limit is not None]
        if not limits or (top := min(limits)) > _MOST_STATES:
            raise MarkovError(
                f"this queue has no limit. Give the last state, up to {_MOST_STATES:,}: .chain(20)."
            )
        busy = np.minimum(np.arange(1, top + 1), self._servers)
        return BirthDeath(self._offered(top)[:-1], self._array(busy) * self._service)

    @cached_property
    def _head(self) -> np.ndarray:
        """p₀ up to the limit. With no limit, up to all servers busy; from there p falls by the load."""
        p = self.chain(self._most or self._servers).stationary().to_numpy()
        return p if self._most else tidy(p / tidy(p[:-1].sum() + p[-1] / self._slack))

    def probability(self, n: Any) -> Any:
        """The long-run share of time with exactly n customers present, waiting or being served."""
        count = whole(n, "n")
        if self._law:
            return self._after_departures(count)
        last = len(self._head) - 1
        if count <= last or self._most:
            return plain(self._head[count] if count <= last else 0 * self._head[0])
        if self._arithmetic == "exact" and count > 100_000:
            raise MarkovError(f"n is {count:,}, which is too far for fractions. Work in floats.")
        return plain(self._head[-1] * self.load ** (count - last))

    def _after_departures(self, count: int) -> Any:
        """As many departures take the queue down across each level as services take it up across."""
        if count > _MOST_TERMS[self._arithmetic] or self._law is None:
            limit = _MOST_TERMS[self._arithmetic]
            raise MarkovError(
                f"n is {count:,}, and with this law the limit is {limit:,}. Use .L and .wait_cdf(t)."
            )
        if not count:
            return self._slack
        none, more = events_within(self._law, self._arrival, count)
        tails = np.array(more, dtype=float if isinstance(none, float) else object)
        p = np.full(count + 1, self._slack, dtype=tails.dtype)
        for n in range(count):
            p[n + 1] = tidy((p[0] * tails[n] + p[1 : n + 1] @ tails[n:0:-1]) / none)
        return plain(p[count])

    @cached_property
    def _arriving(self) -> np.ndarray:
        """In a limited queue, the long-run rate of the arrivals that find each number of customers."""
        return self._offered(len(self._head) - 1) * self._head

    @property
    def throughput(self) -> Any:
        """The mean number of customers served in a unit of time."""
        return plain(self._arriving[:-1].sum()) if self._most else self._arrival

    @property
    def loss(self) -> Any:
        """The share of the arrivals that find no place."""
        return plain(self._arriving[-1] / self._arriving.sum()) if self._most else 0 * self._arrival

    @property
    def utilisation(self) -> Any:
        """The share of time that a server is busy."""
        return tidy(self.throughput / (self._servers * self._service))

    @cached_property
    def Lq(self) -> Any:
        """The mean number of customers waiting."""
        if self._law:  # the formula of Pollaczek and Khinchine
            return tidy(self._arrival**2 * (self._law.variance + self._law.mean**2) / (2 * self._slack))
        if self._most:
            return plain(self._head @ self._array(np.maximum(np.arange(self._most + 1) - self._servers, 0)))
        return plain(self._head[-1] * self.load / self._slack**2)

    @property
    def L(self) -> Any:
        """The mean number of customers present, waiting or being served."""
        return tidy(self.Lq + self.throughput / self._service)

    @property
    def Wq(self) -> Any:
        """The mean wait before service, of a customer who is not lost."""
        return tidy(self.Lq / self.throughput)

    @property
    def W(self) -> Any:
        """The mean time from arrival to the end of service, of a customer who is not lost."""
        return tidy(self.Wq + 1 / self._service)

    def wait_cdf(self, t: Any) -> Any:
        """The probability of waiting at most t before service. At 0 it is that of being served at once."""
        return over_times(t, self._wait_by_law if self._law else self._wait, 0, 1)

    def _wait(self, times: np.ndarray) -> np.ndarray:
        """Whoever finds k customers waiting waits for k + 1 services, at the rate of all servers together."""
        count, pace = self._servers, self._servers * self._service
        if self._most:
            found = self._arriving[:-1] / self.throughput
        else:  # a geometric number of exponential times is one exponential time
            found, pace = np.append(self._head[:-1], self._head[-1] / self._slack), pace * self._slack
        if self._arithmetic == "symbolic" or times.dtype == object:
            import sympy

            def at(time: Any) -> Any:
                mean = pace * time
                terms = [
                    mean**k / sympy.factorial(k) * found[count + k :].sum() for k in range(len(found) - count)
                ]
                return 1 - tidy(sympy.sympify(sum(terms))) * sympy.exp(-mean)

            return np.array([at(time) for time in as_array(times, "symbolic")], dtype=object)
        from scipy.special import gammainc

        found, services = found.astype(float), np.arange(1, len(found) - count + 1)
        later = np.array([found[count:] @ gammainc(services, float(pace) * time) for time in times])
        return np.minimum(found[:count].sum() + later, 1)

    def _wait_by_law(self, times: np.ndarray) -> np.ndarray:
        return self._wait_exit.cdf(times)

    @cached_property
    def _wait_exit(self) -> Any:
        """The wait is a sum of remainders of a service, each followed by another with probability ρ."""
        law: Any = self._law
        if (phases := law._phases) is not None:
            rest: Any = phases._replace(start=[tidy(time / law.mean) for time in phases.dwell(phases.start)])
        else:
            mean = float(numbers_only([law.mean, self._arrival], "the law of the wait")[0])
            knots, tails = resolve(
                lambda t: 1 - law._mean_up_to(t) / mean, 0.0, law._support[1], mean / 2, 1e-8
            )
            second = float(law.variance) + mean**2
            rest = Choice(
                [0], [1], [Tabulated(knots, tails.clip(0), min(second / (2 * mean), knots[-1]), math.inf)]
            )
        node = Node(rest, [(0, 0, self.load), (0, 1, self._slack)])
        return exit_of([node, END], [self.load, self._slack], self._arithmetic, False)

    def __repr__(self) -> str:
        limits = (
            ""
            if self._most is None
            else f"/{self._most:,}" + f"/{self._sources or 0:,}" * bool(self._sources)
        )
        values = (("L", self.L), ("W", self.W), ("Wq", self.Wq), ("loss", self.loss))[
            : 4 if self._most else 3
        ]
        measures = ", ".join(f"{name} = {shown(value, 6)}" for name, value in values)
        return f"<Queue M/{'G' if self._law else 'M'}/{self._servers:,}{limits}: {measures}>"
