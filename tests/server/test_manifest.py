import subprocess
import sys

import pytest
from lxml import etree

from xlbond.errors import InputError
from xlbond.formulas import all_formulas
from xlbond.server.web.manifest import manifest_for


def parsed(*arguments):
    return etree.fromstring(manifest_for(*arguments).encode())


def test_the_command_writes_a_manifest_whose_every_address_is_served(server, tmp_path):
    command = [sys.executable, "-m", "xlbond", "manifest", f"{server.url}/"]
    subprocess.run(command, cwd=tmp_path, check=True)
    manifest = etree.parse(tmp_path / "xlbond-manifest.xml")
    addresses = set(manifest.xpath("//@DefaultValue[starts-with(., 'http')]"))
    assert len(addresses) == 7
    for address in addresses:
        assert address.startswith(f"{server.url}/addin/")
        # As Excel on the web asks: from its own page, with no token.
        reply = server.http.get(address, headers={"Authorization": "", "Origin": "https://x.test"})
        assert (reply.status_code, reply.headers["Access-Control-Allow-Origin"]) == (200, "*")


@pytest.mark.parametrize("namespace", [None, "desk"])
def test_every_resource_is_defined_and_used(namespace):
    manifest = parsed("https://bonds.example", namespace)
    defined = manifest.xpath("//*[local-name()='Resources']//@id")
    assert set(manifest.xpath("//@resid")) == set(defined)
    names = manifest.xpath("//*[@id='Namespace']/@DefaultValue")
    assert names == (["DESK"] if namespace else [])


def test_each_server_has_one_identity():
    addresses = ["https://a.example", "a.example/", "https://b.example"]
    first, again, other = (parsed(address).findtext("{*}Id") for address in addresses)
    assert first == again != other


@pytest.mark.parametrize(
    ("address", "namespace", "cause"),
    [
        ("http://bonds.example", None, "must begin https://"),
        ('https://bonds.example/"><x', None, "is not an address"),
        ("", None, "is not an address"),
        ("https://bonds.example", "my desk", "letters and digits"),
    ],
)
def test_what_excel_could_not_load_is_refused(address, namespace, cause):
    with pytest.raises(InputError, match=cause):
        manifest_for(address, namespace)


def test_the_metadata_and_the_list_follow_the_declarations(server):
    functions = server.http.get("/addin/functions.json").json()["functions"]
    listed = server.http.get("/v1/formulas").json()["formulas"]
    for entries, key in ((functions, "parameters"), (listed, "arguments")):
        served = {e["name"]: [(a["name"], a["optional"]) for a in e[key]] for e in entries}
        for name, formula in all_formulas().items():
            assert served[name] == [(each.name, each.optional) for each in formula.arguments]
    assert all(each["options"]["cancelable"] for each in functions)
