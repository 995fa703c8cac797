// The book's search, and the marks on the page that it leads to. passages.py writes what it reads.
// The query and the book's text only ever go into the page as text.
(() => {
  const WORD = /\d+(?:[.,]\d+)+|[\p{L}\p{M}\p{N}]+/gu; // the 25.5 of "Table 25.5" is one
  const EXCERPT = 240; // letters
  const LEAD_IN = 70; // of them, before the first match
  const NOT_MARKED = "script, style, svg, math, select, .migkit-tools, .migkit-scroll-hint";

  // Without case or accents, so that "wisniowski" finds "Wiśniowski".
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = (text) => plain(text).match(WORD) ?? [];

  // For each word of the query, the book's words that count as it. Sphinx supplies `Stemmer` and
  // `stopwords`. A word that the book lacks is taken as the start of a longer one.
  function formsOf(asked, vocabulary) {
    const stemmer = new Stemmer();
    const telling = asked.filter((word) => !stopwords.includes(word));
    return (telling.length ? telling : asked).map((word) => {
      const stem = stemmer.stemWord(word);
      const same = vocabulary.filter((each) => stemmer.stemWord(each) === stem);
      return new Set(same.length ? same : vocabulary.filter((each) => each.startsWith(word)));
    });
  }

  // Zero unless the passage has every word. A heading counts for most, and a page's for more.
  function score({ passage, heading, prose, details }, forms, asked) {
    const count = (words, form) => words.filter((word) => form.has(word)).length;
    const headingWeight = passage.heading === passage.page ? 5 : 2;
    let total = 0;
    for (const form of forms) {
      const inText = Math.log1p(count(prose, form) + count(details, form) / 4);
      const inHeading = count(heading, form) ? headingWeight + 4 / heading.length : 0;
      if (inText + inHeading === 0) return 0;
      total += inText + inHeading;
    }
    if (asked.length === 1) return total;
    const hasPhrase = (words) => ` ${words.join(" ")} `.includes(` ${asked.join(" ")} `);
    if (hasPhrase(heading)) return total + 4;
    return hasPhrase(prose) || hasPhrase(details) ? total + 3 : total;
  }

  // The glossary's definitions of the query come first, the closest term first, and then the rest.
  function find(query) {
    const asked = wordsOf(query);
    const read = migkitPassages.map((passage) => ({
      passage,
      heading: wordsOf(passage.heading),
      prose: wordsOf(passage.prose),
      details: wordsOf(passage.details),
    }));
    const allWords = (each) => [...each.heading, ...each.prose, ...each.details];
    const forms = formsOf(asked, [...new Set(read.flatMap(allWords))]);
    if (!forms.length) return [];

    // An entry may define several terms: "AIC and BIC", or "International Passenger Survey (IPS)".
    const closeness = (term) => {
      const words = wordsOf(term);
      const defines = forms.every((form) => words.some((word) => form.has(word)));
      return defines ? Number(words.join() === asked.join()) + 1 / words.length : 0;
    };
    const results = read.map((each) => {
      const { passage } = each;
      const terms = [passage.heading, ...passage.heading.split(/, | and | \(/)];
      return {
        passage,
        closeness: passage.is_definition ? Math.max(...terms.map(closeness)) : 0,
        score: score(each, forms, asked),
        words: new Set(allWords(each).filter((word) => forms.some((form) => form.has(word)))),
      };
    });
    return results
      .filter((result) => result.score > 0)
      .sort((a, b) => b.closeness - a.closeness || b.score - a.score);
  }

  const matchesIn = (text, words) =>
    [...text.matchAll(WORD)].filter((found) => words.has(plain(found[0])));

  // The stretch that has most of the different words, from the prose if that has any.
  function excerpt(passage, words) {
    if (passage.is_definition) return passage.prose;
    const texts = [passage.prose, passage.details];
    const text = texts.find((each) => matchesIn(each, words).length) ?? (texts[0] || texts[1]);
    const matches = matchesIn(text, words);
    let best = { index: 0, variety: 0 };
    for (const { index } of matches) {
      const near = matches.filter((m) => m.index >= index && m.index < index + EXCERPT - LEAD_IN);
      const variety = new Set(near.map((found) => plain(found[0]))).size;
      if (variety > best.variety) best = { index, variety };
    }
    const start = best.index > LEAD_IN ? text.lastIndexOf(" ", best.index - LEAD_IN) + 1 : 0;
    const end = text.indexOf(" ", Math.max(start + EXCERPT, best.index));
    const lead = start > 0 ? "… " : "";
    return end < 0 ? lead + text.slice(start) : `${lead}${text.slice(start, end)} …`;
  }

  function mark(part, words) {
    const walker = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      if (text.parentElement.closest(NOT_MARKED)) continue;
      // From the end, so that the earlier places stay where they are.
      for (const found of matchesIn(text.data, words).reverse()) {
        const range = new Range();
        range.setStart(text, found.index);
        range.setEnd(text, found.index + found[0].length);
        range.surroundContents(document.createElement("mark"));
      }
    }
  }

  function showResults(query) {
    const results = find(query);
    const out = document.getElementById("search-results");
    let summary = `${results.length} passages match “${query}”.`;
    if (results.length === 1) summary = `One passage matches “${query}”.`;
    if (results.length === 0) summary = `Nothing matches “${query}”. Try other words.`;
    out.replaceChildren();
    migkit.add(out, "p", { className: "search-summary", role: "status", textContent: summary });
    const list = migkit.add(out, "ul", { className: "search" });
    for (const { passage, words } of results) {
      const item = migkit.add(list, "li");
      const href = new URL(passage.address, bookRoot());
      href.searchParams.set("mark", [...words].join(" "));
      migkit.add(item, "a", { href, textContent: passage.heading });
      if (passage.page !== passage.heading) {
        migkit.add(item, "p", { className: "migkit-found-in", textContent: passage.page });
      }
      const textContent = excerpt(passage, words);
      mark(migkit.add(item, "p", { className: "context", textContent }), words);
    }
  }

  const bookRoot = () => new URL(document.documentElement.dataset.content_root, location);

  // A script may be loaded from a folder, where nothing may be fetched.
  function search(query) {
    if (window.migkitPassages) return showResults(query);
    const src = new URL("passages.js", bookRoot());
    migkit.add(document.head, "script", { src, onload: () => showResults(query) });
  }

  function markSearchedWords(article, words) {
    mark(article, words);
    const marks = article.querySelectorAll("mark");
    if (!marks.length) return;
    const offer = migkit.add(document.getElementById("searchbox"), "p", {
      className: "migkit-tools",
    });
    const unmark = () => {
      for (const each of marks) each.replaceWith(...each.childNodes);
      offer.remove();
      const address = new URL(location);
      address.searchParams.delete("mark");
      history.replaceState(history.state, "", address);
    };
    migkit.add(offer, "button", { textContent: "Remove the marks", onclick: unmark });
    document.addEventListener("keydown", (event) => event.key === "Escape" && unmark());
  }

  // Sphinx's search page and the theme's box both call this. Its script comes after this one.
  document.addEventListener("DOMContentLoaded", () => {
    if (typeof Search !== "undefined") Search.performSearch = search;
    const words = wordsOf(new URLSearchParams(location.search).get("mark") ?? "");
    if (words.length) markSearchedWords(document.querySelector("article"), new Set(words));
  });
})();
