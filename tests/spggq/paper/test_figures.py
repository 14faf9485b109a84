import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import theory
from spggq import paper
from spggq.paper.report import report


@pytest.mark.parametrize("number", range(1, 7))
def test_nothing_is_drawn_off_the_page(committed, number):
    figure = paper.figure(number, committed)
    FigureCanvasAgg(figure).draw()
    used = figure.get_tightbbox()
    assert (used.min >= 0).all()
    assert (used.max <= figure.get_size_inches()).all()
    assert not figure.get_suptitle()


def test_the_boundary_lies_where_the_theory_puts_it(committed):
    constant = float(paper.fit_boundary(committed["fig5b"]).estimate)
    rates = paper.figure(5, committed).axes[0]
    points = rates.collections[-1].get_paths()[0].vertices[::10]
    effective = [4 * theory.round_sojourn(lam, mu, 2500) for mu, lam in points]
    assert len(effective) > 5
    np.testing.assert_allclose(effective, constant, rtol=1e-3)


def test_bad_requests_say_what_is_wrong(committed):
    with pytest.raises(ValueError, match="from 1 to 6, got 7"):
        paper.figure(7, committed)
    with pytest.raises(ValueError, match=r"Fig\. 2 needs the data of fit"):
        paper.figure(2, {"fig2": committed["fig2"]})


def test_a_full_report_escapes_text_and_is_not_labelled_quick(committed, claims):
    page = report(committed, claims.assign(ours="<b>mu</b>"), {})
    assert page.count("&lt;b&gt;μ&lt;/b&gt;") == len(claims)
    assert "Quick" not in page
