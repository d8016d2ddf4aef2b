from tests.benchmarks import load


def test_many_clients_get_right_answers_while_a_worker_is_killed():
    report = load.run(clients=32, count=240, workers=2, most_bonds=40)
    assert report.passed, str(report)
    assert report.outcomes["right"] >= 238
