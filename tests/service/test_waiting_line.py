"""Admission by expected waiting time, on a clock that the test moves."""

import asyncio

import pytest
from starlette.exceptions import HTTPException

from tagforest.service.waiting_line import WaitingLine


def simulate(turns, arrivals_per_turn, body_bytes=20_000):
    """Serve one request in each of `turns`, which gives their seconds. Return each request's wait, or None."""
    now, waits = 0.0, []

    async def scenario():
        nonlocal now
        places = asyncio.Semaphore(0)
        line = WaitingLine(places.acquire, 0.25, lambda: now)

        async def request():
            arrival = now
            try:
                await line.wait(body_bytes)
                waits.append(now - arrival)
            except HTTPException:
                waits.append(None)

        tasks = []
        for seconds in turns:
            tasks += [asyncio.create_task(request()) for _ in range(arrivals_per_turn)]
            await asyncio.sleep(0)
            places.release()
            await asyncio.sleep(0)
            now += seconds
        for task in tasks:
            task.cancel()

    asyncio.run(scenario())
    return waits


@pytest.mark.parametrize("seconds", [0.001, 0.01, 0.05])
def test_at_twice_the_capacity_half_are_refused_and_the_rest_wait_for_about_the_limit(seconds):
    waits = simulate([seconds] * 1000, 2)[-600:]
    accepted = [wait for wait in waits if wait is not None]
    assert len(accepted) == pytest.approx(300, abs=5)
    assert 0.2 < min(accepted) <= max(accepted) < 0.35


def test_nothing_is_refused_within_the_capacity_however_slow_the_work():
    assert simulate([5.0] * 50, 1) == [0] * 50


def test_the_line_recovers_from_one_slow_turn():
    waits = simulate([0.01] * 100 + [30.0] + [0.01] * 100, 2)
    assert min(wait for wait in waits[-60:] if wait is not None) > 0.2
