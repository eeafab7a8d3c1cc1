import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.servers import kafka as kafka_server
from tests.servers import postgres as postgres_server

pytest.register_assert_rewrite(
    "tests.terminal", "tests.memory", "tests.browser", "tests.current", "tests.week", "tests.evenings"
)

from tests.evenings import Folders  # noqa: E402
from tests.memory import MemoryBook  # noqa: E402
from tests.terminal import CUM, Terminal, call, product  # noqa: E402
from tests.topics import Topics  # noqa: E402
from tests.week import Week  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("EXDATE_")]:
    del os.environ[name]  # A developer's own book and brokers are never touched.
os.environ["EXDATE_EUREX_URL"] = "http://127.0.0.1:9/"  # Nor is Eurex's own service.


def need(lacking):
    """Where a tool is lacking, say what is left out and how to get it. CI has no such excuse."""
    if lacking:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(lacking)


@pytest.fixture(scope="session")
def postgres():
    need(postgres_server.lacking())
    with postgres_server.Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def kafka():
    need(kafka_server.lacking())
    with kafka_server.Kafka(secure=True) as server:
        yield server


@pytest.fixture
def book():
    return MemoryBook()


@pytest.fixture
def cli(tmp_path):
    return Terminal(tmp_path)


@pytest.fixture(params=["sqlite", "postgres"])
def new_cli(request, tmp_path_factory):
    """Makes empty books, once on each store."""
    server = request.getfixturevalue("postgres") if request.param == "postgres" else None
    return lambda: Terminal(tmp_path_factory.mktemp("desk"), server and server.new_database())


@pytest.fixture
def any_cli(new_cli):
    return new_cli()


@pytest.fixture
def week(cli):
    return Week(cli)


@pytest.fixture
def topics(kafka):
    return Topics(kafka)


@pytest.fixture
def listed(cli):
    """A book with one call, a, whose strike is 50."""
    cli.load(CUM, product(), call("a", 50))
    return cli


@pytest.fixture
def desk(tmp_path):
    return Folders(tmp_path)


@pytest.fixture
def new_page():
    from tests import browser  # Only the console's tests need Playwright.

    need(browser.lacking())
    with browser.tabs() as new_page:
        yield new_page
