"""LibreOffice as a real spreadsheet host for RB_ formulas.

Each formula is a Basic function in a private profile, generated from the one list of formulas. It
calls a Python component, which posts to a real `xlbond serve`.
"""

import os
import shutil
from pathlib import Path
from xml.sax.saxutils import escape

from tests.support.libreoffice import convert
from xlbond.formulas import all_formulas

HERE = Path(__file__).parent
_SETTINGS = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
  <prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
<item oor:path="/org.openoffice.Setup/Office">
  <prop oor:name="ooSetupInstCompleted"><value>true</value></prop></item>
</oor:items>"""
_COMPONENTS = """<components xmlns="http://openoffice.org/2010/uno-components">
<component loader="com.sun.star.loader.Python" uri="{uri}">
  <implementation name="xlbond.Host"><service name="xlbond.Host"/></implementation>
</component></components>"""


def recalculate(files, folder, server_url):
    """Copies of the workbooks in `folder`, with every formula calculated by LibreOffice."""
    profile = folder / "profile"
    convert(files[:1], "csv", folder, profile)  # The first start writes the profile's defaults.
    _install_formulas(profile / "user")
    components = folder / "host.components"
    components.write_text(_COMPONENTS.format(uri=(HERE / "xlbond_host.py").as_uri()))
    built_in = Path(shutil.which("soffice")).resolve().with_name("services")
    services = " ".join(each.as_uri() for each in [components, *built_in.glob("*.rdb")])
    # With ours on the path, the Python inside LibreOffice would take it for its own.
    environment = {key: value for key, value in os.environ.items() if "PYTHON" not in key}
    environment |= {"PATH": os.defpath, "XLBOND_SERVER": server_url, "URE_MORE_SERVICES": services}
    return convert(files, "xlsx", folder, profile, env=environment)


def _install_formulas(user):
    source = (HERE / "Bridge.bas").read_text() + "".join(map(_wrapper, all_formulas().values()))
    (user / "basic" / "Standard" / "Module1.xba").write_text(
        '<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1" '
        f'script:language="StarBasic">{escape(source)}</script:module>'
    )
    (user / "registrymodifications.xcu").write_text(_SETTINGS)


def _wrapper(formula):
    names = [f"a{number}" for number in range(len(formula.arguments))]
    parameters = ", ".join(f"Optional {name}" for name in names)
    arguments = ", ".join(
        f"Given({name}, {argument.blank_ok})"
        for name, argument in zip(names, formula.arguments, strict=True)
    )
    return f"""
Function {formula.name}({parameters})
    {formula.name} = Calculate("{formula.name}", Array({arguments}))
End Function
"""
