from dashboard.panels.panel import cell_text


def test_numbers_in_tables_are_written_out():
    cells = [6.4612e-05, -0.0022, 0.9, 1.0, 10.54, 999.7, 12345.6, -0.0, -3e-19, float("nan"), 7]
    expected = ["0.0000646", "-0.0022", "0.9", "1", "10.5", "1000", "12346", "0", "0", "–", "7"]
    assert [cell_text(cell) for cell in cells] == expected
