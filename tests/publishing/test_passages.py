"""What the search is given of a page."""

from migkit._publishing.citing.articles import Article
from migkit._publishing.passages import Passage, passages

PAGE = """<article><section id="top"><h1>Top<a class="headerlink">#</a></h1>
<p>An <em>in</em>flow.</p><p>Next.</p><figure><script>{"mark": "bar"}</script></figure>
<p id="term-flow"><strong>Flow.</strong> Moves.</p>
<section id="part"><h2>Part</h2><pre>a = 1</pre><table><tr><td>2</td><td>3</td></tr></table>
<div class="tag_solution"><pre>secret</pre></div><details class="migkit-answer">secret</details>
<dl class="py function"><dt class="sig" id="mk.f">f(x)</dt><dd><p>Does it.</p></dd></dl>
</section></section></article>"""


def test_each_part_has_its_own_words_without_charts_or_answers(tmp_path):
    (tmp_path / "a b.html").write_text(PAGE, encoding="utf-8")
    assert passages(Article.read(tmp_path, "a b")) == [
        Passage("a%20b.html#top", "Top", "Top", False, "An inflow. Next.", ""),
        Passage("a%20b.html#term-flow", "Top", "Flow", True, "Moves.", ""),
        Passage("a%20b.html#part", "Top", "Part", False, "", "a = 1 2 3"),
        Passage("a%20b.html#mk.f", "Top", "mk.f", False, "Does it.", "f(x)"),
    ]
