"""What the SNMP tests share: a refused SET, and a walk checked against the published modules."""

import os
import re
from pathlib import Path

import pytest

from lab.snmp import Refused

FOLDER = Path(os.environ.get("PSCD_MIBS", ""))
needs_mibs = pytest.mark.skipif("PSCD_MIBS" not in os.environ,
                                reason="set PSCD_MIBS to the IETF modules")


def listed(text, name, clause):
    return re.findall(r"\w+", re.search(rf"\n{name}\s+[A-Z].*?{clause}\s*{{(.*?)}}",
                                        text[text.rindex(f"\n{name} "):], re.S)[1])


def check_module(snmp, module, root, compliance, more_groups=()):
    """No value has the wrong type, and every mandatory object has one."""
    walk = snmp.run("snmpbulkwalk", f"-M{FOLDER}", "-mALL", "-Osb", root)
    assert "Wrong Type" not in walk and "out of range" not in walk
    text = re.sub(r"--.*", "", (FOLDER / f"{module}.txt").read_text())
    text = re.sub(r"\n +(\w+) +(OBJECT-GROUP|MODULE-COMPLIANCE)", r"\n\1 \2", text)
    groups = listed(text, compliance, "MANDATORY-GROUPS") + list(more_groups)
    wanted = {name for group in groups if "Notification" not in group
              for name in listed(text, group, "OBJECTS")}
    assert wanted and not wanted - set(re.findall(r"^(\w+)\.", walk, re.M))
    # A number that its enumeration lacks is printed bare.
    enumerated = set(re.findall(r"^(\w+)\.\S+ = INTEGER: \w+\(", walk, re.M))
    assert not enumerated & set(re.findall(r"^(\w+)\.\S+ = INTEGER: \d+$", walk, re.M))


def refusal(snmp, *assignments):
    with pytest.raises(Refused) as caught:
        snmp.set(*assignments)
    return caught.value.reason
