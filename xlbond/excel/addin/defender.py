"""The two rules of Microsoft Defender that stop the add-in from starting Python."""

import ntpath
import re
from collections.abc import Callable, Mapping

from xlbond.excel.addin.checks import Diagnosis

SUBJECT = "Defender"
RULE = "Block all Office applications from creating child processes"
_RULE_ID = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_WIN32_RULE = "Block Win32 API calls from Office macros"
_WIN32_RULE_ID = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
# Block, and warn, which blocks until the user allows it for the day. Audit mode is 2.
_BLOCKING_MODES = ("1", "6")
# Intune keeps its rules, and its exclusions, each in one text joined by "|".
_INTUNE = r"SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager"
_GROUP_POLICY = r"SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"
_LOCAL = r"SOFTWARE\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"

# The values under a key of HKEY_LOCAL_MACHINE, by their names in lower case.
Registry = Callable[[str], Mapping[str, object]]


def remedy(*files: str) -> str:
    """What to do where a rule blocks these files."""
    return (
        f"Ask IT to exclude {' and '.join(files)}. The manual has what they need, under "
        "'For IT departments'. Until then, use the add-in for Mac and the web, which also runs on "
        "Windows, or calculate with 'xlbond refresh'."
    )


def check_defender(python: str, addin: str, registry: Registry) -> Diagnosis:
    """Whether a Defender rule that the registry shows would stop the add-in."""
    rules = {
        python: (RULE, _RULE_ID, "stops Excel from starting Python"),
        addin: (_WIN32_RULE, _WIN32_RULE_ID, "stops the add-in from loading the xlwings DLL"),
    }
    blocked = {
        file: "The rule '{}' ({}) {}.".format(*rule)
        for file, rule in rules.items()
        if _mode(rule[1], registry) in _BLOCKING_MODES
        and not any(_covers(exclusion, file) for exclusion in _exclusions(registry))
    }
    if not blocked:
        return Diagnosis("ok", SUBJECT, "No rule blocks the add-in's Win32 calls, or its Python.")
    return Diagnosis("problem", SUBJECT, " ".join(blocked.values()), remedy(*blocked))


def _mode(rule_id: str, registry: Registry) -> str | None:
    """A rule's setting. A policy overrides what was set on the machine itself."""
    pairs = (each.partition("=") for each in _listed(registry(_INTUNE), "asrrules"))
    intune = {rule.lower(): mode for rule, _, mode in pairs}
    sources = (registry(rf"{_GROUP_POLICY}\Rules"), intune, registry(rf"{_LOCAL}\Rules"))
    return next((str(rules[rule_id]) for rules in sources if rule_id in rules), None)


def _exclusions(registry: Registry) -> list[str]:
    keys = (rf"{root}\ASROnlyExclusions" for root in (_GROUP_POLICY, _LOCAL))
    named = [path for key in keys for path in registry(key)]
    return named + _listed(registry(_INTUNE), "asronlyexclusions")


def _listed(values: Mapping[str, object], name: str) -> list[str]:
    return [each.strip() for each in str(values.get(name, "")).split("|") if each.strip()]


def _covers(exclusion: str, file: str) -> bool:
    """Whether it names the file or a folder above it. A `*` stands for one folder or file."""
    spelled = re.escape(ntpath.normcase(ntpath.expandvars(exclusion)).rstrip("\\"))
    pattern = spelled.replace(r"\*", r"[^\\]*").replace(r"\?", r"[^\\]")
    return re.match(pattern + r"(\\|$)", ntpath.normcase(file)) is not None
