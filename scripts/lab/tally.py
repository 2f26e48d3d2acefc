"""Prints the passed, failed and skipped cases of a JUnit report."""

import sys
from xml.etree import ElementTree


def main() -> None:
    outcomes = [{child.tag for child in case}
                for case in ElementTree.parse(sys.argv[1]).iter("testcase")]
    failed = sum(bool(tags & {"failure", "error"}) for tags in outcomes)
    skipped = sum("skipped" in tags for tags in outcomes)
    print(len(outcomes) - failed - skipped, failed, skipped)


if __name__ == "__main__":
    main()
