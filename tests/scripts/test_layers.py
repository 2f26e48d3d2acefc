"""The layer check, on small trees that break each of its rules."""

import pytest

from checks.layers import problems


@pytest.fixture
def check(tmp_path):
    def run(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return problems(tmp_path)

    return run


def test_uses_that_all_lead_one_way_pass(check):
    assert check({"base/a.hpp": "#include <vector>\n",
                  "engine/wire/b.hpp": '#include "base/a.hpp"\nclass B;\n',
                  "engine/wire/c.hpp": '#include "engine/wire/b.hpp"\nclass B {};\n',
                  "engine/d.hpp": '#include "engine/wire/b.hpp"\nclass B;\n'}) == []


def test_a_layer_must_not_use_a_later_one(check):
    assert check({"engine/a.hpp": '#include "control/b.hpp"\n', "control/b.hpp": ""}) == [
        "engine/ must not use control/: engine/a.hpp includes control/b.hpp"]


def test_a_parent_and_its_child_can_be_a_cycle(check):
    assert check({"engine/a.hpp": '#include "engine/psc/b.hpp"\n',
                  "engine/psc/b.hpp": '#include "../a.hpp"\n'}) == [
        "a cycle between folders:\n  engine/a.hpp includes engine/psc/b.hpp"
        "\n  engine/psc/b.hpp includes engine/a.hpp"]


def test_a_cycle_may_pass_through_other_files_and_folders(check):
    [found] = check({"mib/a/1.cpp": '#include "mib/b/2.hpp"\n', "mib/a/2.hpp": "",
                     "mib/b/1.cpp": '#include "mib/c/2.hpp"\n', "mib/b/2.hpp": "",
                     "mib/c/1.cpp": '#include "mib/a/2.hpp"\n', "mib/c/2.hpp": ""})
    assert found.count("includes") == 3


@pytest.mark.parametrize("declaration", [
    "namespace pscd::lmp {\nclass Link;\n}",
    "namespace pscd {\nint n = 1'000; char c = '}';\nnamespace lmp { struct Link; } }",
    "namespace pscd::lmp {\ntemplate <class T>\nclass Link;\n}",
    "namespace pscd::lmp {\nclass Other {\n  friend class Link;\n};\n}"])
def test_a_forward_declaration_hides_no_cycle(check, declaration):
    [found] = check({"control/x/a.hpp": declaration,
                     "control/y/b.hpp": '#include "control/x/a.hpp"\n'
                                        "namespace pscd::lmp {\nclass Link final : Base {};\n}"})
    assert "control/x/a.hpp declares pscd::lmp::Link of control/y/b.hpp" in found


@pytest.mark.parametrize("text", [
    "namespace ldp { class Link; }", "namespace lmp { class Own { struct Link; }; }",
    "namespace lmp { // class Link;\n}", 'namespace lmp { auto text = "class Link;"; }'])
def test_another_class_of_the_same_name_is_no_use(check, text):
    assert check({"base/a.hpp": text, "control/b.hpp": "namespace lmp { class Link {}; }"}) == []


@pytest.mark.parametrize("folder", ["model", "node", "serve", "model/store"])
def test_the_shared_folders_of_control_know_no_feature(check, folder):
    assert check({f"control/{folder}/a.cpp": '#include "control/te/b.hpp"\n',
                  "control/te/b.hpp": ""}) == [
        f"control/{folder}/ must not know a feature: "
        f"control/{folder}/a.cpp includes control/te/b.hpp"]
