"""LibreOffice, headless and with a profile of its own, as a reader of workbooks."""

import hashlib
import shutil
import subprocess
import zipfile

import pytest


def convert(files, extension, folder, profile, env=None):
    """Open each file and save it into `folder`. One that cannot be opened is missing there."""
    subprocess.run(
        [
            shutil.which("soffice"),
            f"-env:UserInstallation={profile.as_uri()}",
            "--headless",
            "--norestore",
            "--infilter=Calc MS Excel 2007 XML",
            *("--convert-to", extension, "--outdir", str(folder)),
            *map(str, files),
        ],
        env=env,
        check=True,
        capture_output=True,
        timeout=300,
    )
    return [folder / f"{file.stem}.{extension}" for file in files]


@pytest.fixture(scope="session")
def to_open(tmp_path_factory):
    """A folder of workbooks, which LibreOffice opens in one batch when the tests end."""
    folder = tmp_path_factory.mktemp("to-open")
    yield folder
    files = sorted(folder.iterdir())
    if not shutil.which("soffice"):
        return
    unopened = []
    for start in range(0, len(files), 200):  # It ignores the names past about 250.
        batch = convert(files[start : start + 200], "csv", folder / "out", folder / "profile")
        unopened += [each.stem for each in batch if not each.exists()]
    assert not unopened, f"LibreOffice could not open the workbooks of {unopened}"


@pytest.fixture
def opened_by_libreoffice(request, tmp_path, to_open):
    """Queue the workbooks in the test's folder. Name a file `bad*` if it is broken on purpose."""
    yield
    for file in tmp_path.rglob("*.xls[xm]"):
        if file.is_file() and not file.name.startswith(("bad", "~$")):
            assert zipfile.ZipFile(file).testzip() is None
            digest = hashlib.sha256(file.read_bytes()).hexdigest()[:8]
            shutil.copyfile(file, to_open / f"{request.node.originalname}-{digest}{file.suffix}")
