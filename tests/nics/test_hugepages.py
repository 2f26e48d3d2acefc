"""Without hugepages a NIC would be given no valid address to write to."""

import re

import pytest

from lab.sandbox import wait_for

PROBE = "Probe PCI driver"  # DPDK says this at its level "info"


@pytest.fixture
def pair(rig):
    """vmxnet3 keeps two buffers for each descriptor, so it needs the most memory."""
    with rig.pair("vmxnet3", workers=2) as pair:
        pair.a.config["dataplane"]["eal"] = ["--log-level=*:info"]
        yield pair


def pages_needed(text, size):
    found = re.search(rf"(\d+) of {size}\b", text)
    assert found, f"no number of {size} pages is given in:\n{text}"
    return int(found[1])


def check(pair):
    pair.a.write()
    return pair.guest.run(pair.a.daemon, "--check", "--config", pair.a.file)


def test_too_few_refuse_the_start_before_any_probe(pair):
    pair.guest.set_hugepages(8)
    pair.a.write()
    pair.a.launch()
    wait_for(lambda: not pair.a.running(), "the refusal")
    assert pair.a.stop() == 1
    assert pages_needed(pair.a.output(), "2 MB") > 8
    assert pages_needed(pair.a.output(), "1 GB") == 1
    assert PROBE not in pair.a.output()


@pytest.mark.parametrize("mtu", [None, 9000])
def test_the_number_that_check_prints_is_enough(pair, mtu):
    pair.port("c")["mtu"] = mtu
    pair.guest.set_hugepages(pages_needed(check(pair), "2 MB"))
    pair.start()
    pair.settle()
    pair.carries_traffic()
    assert PROBE in pair.a.output()
    assert "hugepages are short" not in pair.a.output()


def test_a_few_too_few_cost_only_hold_buffers(pair):
    pair.guest.set_hugepages(pages_needed(check(pair), "2 MB") - 8)
    pair.start()
    pair.settle()
    pair.carries_traffic()
    assert "each worker has 4096 hold_buffers and not 8192" in pair.a.output()


def test_a_port_that_was_added_later_takes_no_pages_from_those_of_the_file(pair):
    pair.guest.set_hugepages(pages_needed(check(pair), "2 MB"))
    pair.nics["w"].unplug()
    pair.start()
    pair.guest.run("ip", "link", "add", "jumbo", "mtu", "9000", "up", "type", "bridge",
                   "mcast_snooping", "0")
    try:
        pair.a.ctl("add", "port", "x", "interface=jumbo", "driver=af_packet")
        pair.a.expect("port", "x", mtu=9000, link_watch="netlink")
        pair.nics["w"].plug()
        pair.attach("w")
        pair.a.expect("port", "w", up=True, mtu=1530)
        pair.a.kill()
        pair.a.start()
        pair.a.expect("port", "x", mtu=9000, link_watch="netlink")
        pair.a.ctl("remove", "port", "x")
        pair.settle()
        pair.carries_traffic()
    finally:
        pair.guest.run("ip", "link", "delete", "jumbo")


def test_gigabyte_pages_alone_will_do(pair):
    pair.guest.set_hugepages(0)
    with pair.guest.gigabyte_page():
        try:
            pair.start()
            pair.settle()
            pair.carries_traffic()
        finally:
            pair.a.kill()
