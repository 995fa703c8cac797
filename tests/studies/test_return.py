from tests.survey.returns import errors_over


def test_return_error(record):
    errors = errors_over(100)

    def cells(row):
        if row.isna().any():
            return ["", "", ""]
        return [
            f"{row['survey']:.1f}%",
            f"{row['return']:.1f}%",
            f"{1 - row['return'] / row['survey']:.0%}",
        ]

    record(
        ["Table", "Survey", "Return", "Cut", "Smallest groups: survey", "Return", "Cut"],
        *([name, *cells(row["all"]), *cells(row["smallest"])] for name, row in errors.iterrows()),
    )
    for scope in ("all", "smallest"):
        both = errors[scope].dropna()
        assert (both["return"] < both["survey"]).all()
