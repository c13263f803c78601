"""The link's windows and timers, on a simulated clock. Frames are written out as on the wire."""

from types import SimpleNamespace

import pytest

from telemetry.scada._iec104.link import FrameError, Link, LinkError

START, STARTED = bytes.fromhex("680407000000"), bytes.fromhex("68040b000000")
STOP, STOPPED = bytes.fromhex("680413000000"), bytes.fromhex("680423000000")
TEST, TESTED = bytes.fromhex("680443000000"), bytes.fromhex("680483000000")
ASDU = bytes.fromhex("64010600010000000014")


def number(count):
    return (count % 32768 * 2).to_bytes(2, "little")


def data(sent, received=0, asdu=ASDU):
    return bytes([0x68, 4 + len(asdu)]) + number(sent) + number(received) + asdu


def confirm(received):
    return b"\x68\x04\x01\x00" + number(received)


class Wire:
    def __init__(self, start=True):
        self.now, self._written = 0, []
        self.link = Link(SimpleNamespace(t1=15, t2=10, t3=20, k=12, w=8), self._written.append, 0)
        if start:
            assert self.give(START) == [STARTED]

    def give(self, frames):
        self.asdus = list(self.link.receive(frames, self.now))
        return self.taken()

    def at(self, now):
        self.now, self.due = now, self.link.watch(now)
        return self.taken()

    def taken(self):
        frames, self._written[:] = list(self._written), []
        return frames


def test_nothing_is_sent_before_startdt_but_a_test_is_answered():
    wire = Wire(start=False)
    assert wire.give(TEST) == [TESTED]
    assert not wire.link.has_room
    with pytest.raises(FrameError, match="without STARTDT"):
        wire.give(data(0))


def test_frames_may_come_in_any_pieces():
    wire, asdus = Wire(), []
    for byte in data(0) + data(1):
        wire.give(bytes([byte]))
        asdus += wire.asdus
    assert asdus == [ASDU, ASDU]


def test_it_sends_k_frames_and_then_waits_for_the_master():
    wire, confirmed = Wire(), []
    for n in range(12):
        wire.link.send(ASDU, 0, lambda n=n: confirmed.append(n))
    assert wire.taken() == [data(n) for n in range(12)]
    assert not wire.link.has_room
    wire.give(confirm(5))
    assert confirmed == [0, 1, 2, 3, 4]
    assert wire.link.has_room
    wire.give(data(0, 7))
    assert confirmed == list(range(7))


def test_it_confirms_after_w_frames_or_after_t2():
    wire = Wire()
    assert wire.give(b"".join(map(data, range(7)))) == []
    assert wire.give(data(7)) == [confirm(8)]
    wire.at(3)
    wire.give(data(8))
    assert (wire.at(12.9), wire.due) == ([], 13)
    assert wire.at(13) == [confirm(9)]


def test_a_frame_of_its_own_is_confirmation_enough():
    wire = Wire()
    wire.give(data(0))
    wire.link.send(ASDU, 0)
    assert wire.at(14) == [data(0, 1)]


def test_t1_counts_from_the_oldest_frame_that_is_not_confirmed():
    wire = Wire()
    wire.link.send(ASDU, 0)
    wire.link.send(ASDU, 4)
    wire.at(10)
    wire.give(confirm(1) + TEST)
    wire.at(18.9)
    with pytest.raises(LinkError, match="t1"):
        wire.at(19)


def test_an_idle_link_is_tested_after_t3_and_given_up_after_t1():
    wire = Wire()
    assert (wire.at(19.9), wire.at(20), wire.at(21)) == ([], [TEST], [])
    wire.give(TESTED)
    assert (wire.at(40.9), wire.at(41), wire.at(55.9)) == ([], [TEST], [])
    with pytest.raises(LinkError, match="t1"):
        wire.at(56)


def test_stopdt_is_confirmed_once_both_ends_have_confirmed_everything():
    wire = Wire()
    wire.link.send(ASDU, 0)
    assert wire.give(data(0) + STOP) == [data(0), confirm(1)]
    assert not wire.link.has_room
    assert wire.give(confirm(1)) == [STOPPED]
    assert wire.give(START + data(1, 1)) == [STARTED]


def test_the_numbers_go_round():
    wire = Wire()
    for n in range(32770):
        wire.give(data(n, n))
        wire.link.send(ASDU, 0)
    assert wire.taken() == [data(1, 2)]


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (data(1), "frame 1 in place of 0"),
        (data(0) + data(0), "frame 0 in place of 1"),
        (confirm(1), "not waiting"),
        (confirm(32767), "not waiting"),
        (b"\x16\x03\x01", "TLS"),
        (b"\x68\x03", "length as 3"),
        (b"\x68\xfe", "length as 254"),
        (data(0, asdu=b""), "wrong length"),
        (b"\x68\x05\x01\x00\x00\x00\x00", "wrong length"),
        (b"\x68\x04\x47\x00\x00\x00", "no master sends"),
    ],
)
def test_a_frame_that_breaks_the_rules_ends_the_link(frames, cause):
    with pytest.raises(FrameError, match=cause):
        Wire().give(frames)
