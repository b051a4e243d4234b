"""Direct calls in real processes: they stop, they wait for memory, and they die alone."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.servers import serving, wait_for
from tests.service.conftest import Api

PARETO = {"family": "pareto", "alpha": 2, "threshold": 1}
GAMMAS = [
    {"weight": 0.02, "severity": {"family": "gamma", "shape": 1 + at / 10, "rate": 1}}
    for at in range(50)
]
# This takes minutes, and simulates nothing.
ENDLESS = {
    "severity": {"family": "mixture", "components": GAMMAS},
    "frequency": {"family": "poisson", "mean": 20_000},
    "treaties": [{"type": "ecomor", "k": 9_950 + at} for at in range(50)],
}
SOON = 15  # Seconds. Far less than that call would take, and enough for a busy machine.

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calls")
    with serving(folder, max_calls=3, max_memory_mib=64) as running:
        yield running


@pytest.fixture
def api(server):
    with httpx.Client(base_url=server.url, timeout=60) as http:
        yield Api(http)


def computing(server):
    """The processes of calls that use the processor, for more than the end of a small call."""
    processes, found = server.template.children(), []
    with suppress(psutil.NoSuchProcess):
        before = [one.cpu_times().user for one in processes]
        time.sleep(0.3)
        found = [
            one
            for one, used in zip(processes, before, strict=True)
            if one.cpu_times().user > used + 0.025
        ]
    return found


def only_one(server, but=None):
    """The process that computes, once any that served an earlier call is at rest."""

    def alone():
        first, second = (set(computing(server)) - {but} for _ in range(2))
        return len(first) == 1 and first == second and first.pop()

    return wait_for(alone, SOON)


def assert_ended(processes):
    wait_for(lambda: not any(one.is_running() for one in processes), SOON)


def assert_serving(api):
    assert api.post("distributions/evaluate", severity=PARETO)["mean"] == pytest.approx(2)


def test_a_call_ends_at_the_most_seconds(tmp_path):
    with serving(tmp_path, max_seconds=1) as server, httpx.Client(base_url=server.url) as http:
        api = Api(http)
        problem = api.refusal("pricing/treaties", **ENDLESS)
        assert problem["code"] == "too_much_work"
        assert "/v1/jobs" in problem["detail"]
        assert_ended(server.template.children())
        assert_serving(api)


def test_abandoned_calls_stop_and_give_up_their_places(server, api):
    for _ in range(4):  # More than there are places.
        with pytest.raises(httpx.ReadTimeout):
            api.http.post("/v1/pricing/treaties", json=ENDLESS, timeout=0.5)
    wait_for(lambda: not computing(server), SOON)
    assert_serving(api)


def test_the_trial_of_a_job_stops_and_faults_are_still_found(server, api):
    job = api.post("jobs", operation="pricing/treaties", request=ENDLESS)
    wait_for(lambda: not computing(server), SOON)
    api.http.delete(f"/v1/jobs/{job['id']}")
    faulty = {"severity": PARETO | {"alpha": -1}}
    problem = api.refusal("jobs", operation="distributions/evaluate", request=faulty)
    assert problem["pointer"] == "/request/severity/alpha"


def test_a_process_that_dies_costs_only_its_own_call(server, api):
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(api.refusal, "pricing/treaties", 500, **ENDLESS)
        doomed = only_one(server)
        second = pool.submit(api.refusal, "pricing/treaties", 500, **ENDLESS)
        other = only_one(server, but=doomed)
        assert_serving(api)
        doomed.kill()
        assert first.result()["code"] == "process_lost"
        wait_for(lambda: computing(server) == [other], SOON)
        assert not second.done()
        other.kill()


def test_the_death_of_idle_processes_or_of_their_template_costs_nothing(server, api):
    for with_template in False, True:
        assert_serving(api)
        template, idle = server.template, server.template.children()
        for process in idle:
            process.kill()
        assert_ended(idle)
        if with_template:
            template.kill()
            wait_for(lambda template=template: template.status() == psutil.STATUS_ZOMBIE)
        assert_serving(api)


def test_a_large_call_waits_for_memory_while_small_ones_pass(server, api):
    dataset = api.upload("\n".join(map(str, range(1, 200_001))))
    claims = {"claims": {"dataset": dataset["id"]}, "threshold": 199_000}
    with ThreadPoolExecutor(2) as pool:
        hoarding = claims | {
            "period_years": 10,
            "family": "pareto",
            "treaties": ENDLESS["treaties"],
        }
        pool.submit(api.http.post, "/v1/pricing/quote", json=hoarding)
        holder = only_one(server)
        waiting = pool.submit(api.post, "estimation/fit", **claims, family="pareto")
        time.sleep(1)  # Alone, it would have ended.
        wait_for(lambda: computing(server) == [holder], SOON)
        assert not waiting.done()
        assert_serving(api)
        holder.kill()
        assert waiting.result()["count"] == 1000
