"""The user's signals and alarms in the SCADA maps."""

import csv
import math
from random import Random

import pytest

from hydraulics.errors import InputError
from telemetry.scada import map_csv
from telemetry.scada._map import tags
from tests import user_signals
from tests.support import example
from tests.telemetry.bench import open_bench, until
from tests.telemetry.scada.dnp3_master import open_master
from tests.telemetry.scada.master import served
from tests.telemetry.scada.test_dnp3 import Header, serving
from tests.telemetry.scada.test_outstation import feeding, values
from tests.user_signals import TABLES, set_inputs, tables

HATCH = 1741  # the number that this name gives


def numbers(station):
    return {
        (tag.kind, tag.name): (tag.point.address, tag.index, tag.object_address)
        for tag in tags(station)
    }


def test_no_other_table_moves_a_point():
    whole, random = numbers(user_signals.station()), Random(1)
    assert len({number[2] for number in whole.values()}) == len(whole)
    assert max(index for _, index, _ in whole.values()) < 2**16
    for size in range(1, len(TABLES)):
        names = {*random.sample(list(TABLES), size), "input.hatch"}
        part = numbers(example(add=tables(random.sample(sorted(names), len(names)))))
        assert part.items() <= whole.items()


def test_the_numbers_are_those_of_the_manual():
    """Masters are set up from these: they can never change."""
    found = numbers(example(add=tables(h2s="point = 1", dose="point = 4799", run="point = 17")))
    assert found["analogue", "inputs.h2s"] == (10_002, 10_002, 110_002)
    assert found["analogue", "outputs.dose"] == (29_598, 29_598, 129_598)
    assert found["binary", "outputs.run"] == (2601, 41_617, 51_617)
    assert found["binary", "outputs_known.run"][1] == 46_417
    assert found["binary", "inputs_known.hatch"][1] == 36_800 + HATCH
    assert found["binary", "inputs.hatch"][1] == 32_000 + HATCH


def test_two_tables_on_one_number_are_refused_where_numbers_are_served():
    twin = f'[input.door]\ndevice = "io"\ndiscrete_input = 20\npoint = {HATCH}\n'
    user_signals.station(twin + "[opcua_server]")
    with pytest.raises(InputError, match=r"input.door.point: input.hatch has .* point = 1"):
        user_signals.station(twin + "[modbus_server]")


@pytest.mark.parametrize("protocol", ["modbus", "dnp3", "iec104"])
def test_a_label_is_no_formula_in_the_list(protocol):
    rows = csv.DictReader(map_csv(user_signals.station(), protocol).splitlines())
    (row,) = (row for row in rows if row["name"] == "inputs.hatch")
    assert row["description"] == f"'{user_signals.LABEL}"


async def test_a_modbus_master_reads_them(tmp_path):
    async with served(tmp_path, tables()) as (bench, master):
        set_inputs(bench.plant, hatch=1, h2s=12.5, water=1.25)
        await bench.run(2)
        names = ("inputs.hatch", "inputs_known.hatch", "inputs.h2s", "inputs.water")
        assert [await master.read(name) for name in names] == [1, 1, 12.5, 1.25]
        bench.plant.inject("link_lost", "io")
        await bench.run(2)
        assert await master.read("inputs_known.hatch") == 0
        assert math.isnan(await master.read("inputs.h2s"))


async def test_an_alarm_has_bits_of_its_own_and_is_acknowledged_by_number(tmp_path):
    alarm = '[alarm.high_level]\nwhen = "input.hatch"\npoint = 3'  # only named like a built-in one
    async with (
        served(tmp_path, f"writes = true\n{tables()}{alarm}") as (bench, master),
        feeding(bench.hub, "unacknowledged.user.high_level") as feed,
    ):
        set_inputs(bench.plant, hatch=1)
        await bench.run(5)
        assert [await master.poll(1, bit) for bit in (51_203, 56_003)] == [[1], [1]]
        others = ("alarms.high_level", "alarm_summary.other", "outputs.run")
        assert [await master.read(name) for name in others] == [0, 0, 1]
        await master.write("acknowledge", 51_203)
        assert [await master.poll(1, bit) for bit in (51_203, 56_003)] == [[1], [0]]
        await until(lambda: values(feed) == [1, 0])
    with pytest.raises(InputError, match=r"alarm.b.point: alarm.high_level has the SCADA number 3"):
        user_signals.station(f'{alarm}\n[alarm.b]\nwhen = "TRUE"\npoint = 3\n[modbus_server]')


async def test_a_dnp3_master_reads_them(tmp_path):
    async with (
        serving(tmp_path, tables(h2s="point = 1", water="point = 2")) as (bench, port),
        open_master(port) as master,
    ):
        await master.started()
        set_inputs(bench.plant, hatch=1, h2s=12.5, water=1.25)
        await bench.run(2)
        found = await master.read(*(Header.AllObjects(group, 0) for group in (1, 20, 30)))
        read = [found[key].value for key in ((1, 32_000 + HATCH), (30, 10_002), (20, 10_004))]
        assert read == [True, 1250, 1250]
        closed = (2, 32_000 + HATCH, True)
        await until(lambda: closed in [(e.group, e.number, e.value) for e in master.events])


async def test_a_contact_s_changes_reach_an_outstation_s_feed(tmp_path):
    async with (
        open_bench(tmp_path, user_signals.station()) as bench,
        feeding(bench.hub, "inputs.hatch") as feed,
    ):
        for state in (1, 0):
            set_inputs(bench.plant, hatch=state)
            await bench.run(5)
        bench.plant.inject("link_lost", "io")
        await bench.run(5)
        await until(lambda: len(feed.waiting) == 4)
        assert values(feed) == [0, 1, 0, None]
        assert feed.waiting[2].time - feed.waiting[1].time == 5
