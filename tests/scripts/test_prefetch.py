"""Prefetches must survive the optimiser. Nothing but a benchmark would show that one has gone."""

import re
import subprocess

from checks.layers import LAYERS
from lab.sandbox import ROOT

SOURCE = """
#include "base/prefetch.hpp"
[[gnu::noinline]] static void only_prefetches(const long* slots, const int* indexes, int count) {
  for (int i = 0; i < count; ++i) pscd::prefetch_to_write(&slots[indexes[i]]);
}
void caller(const long* slots, const int* indexes, int count) {
  only_prefetches(slots, indexes, count);
}
"""


def test_a_function_that_only_prefetches_is_kept():
    assembly = subprocess.run(["c++", "-std=c++20", "-O3", "-S", "-o-", f"-I{ROOT}", "-xc++", "-"],
                              input=SOURCE, text=True, capture_output=True, check=True).stdout
    assert re.search(r"^\t(prefetch|prfm)", assembly, re.M), assembly


def test_the_builtin_is_used_nowhere_else():
    users = [str(path.relative_to(ROOT)) for layer in LAYERS for path in (ROOT / layer).rglob("*pp")
             if path.is_file() and "__builtin_prefetch" in path.read_text()]
    assert users == ["base/prefetch.hpp"]
