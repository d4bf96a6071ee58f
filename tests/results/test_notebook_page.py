"""The page on Python runs as it is written."""

from tests.test_docs import blocks


def test_its_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(text for language, text in blocks("python.md") if language == "python"), {})
    assert "equilibrium" in capsys.readouterr().out
    assert [path.name for path in tmp_path.rglob("*.*")] == ["anchovy.h5"]
