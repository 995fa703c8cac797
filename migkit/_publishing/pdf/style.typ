// The look of every PDF. Pandoc's version of the pages is added below.
#let details = json(bytes(sys.inputs.details))
#let look = json(bytes(sys.inputs.look))
#let colour(job) = rgb(look.colours.at(job))
#let image(file, ..others) = std.image(file, alt: details.pictures.at(file), ..others)
#let horizontalrule = line(length: 100%, stroke: 0.5pt + colour("rule"))
#let ruled(title) = block(
  width: 100%, inset: (bottom: 9pt), below: 12pt, stroke: (bottom: 2pt + colour("heading")), title,
)

#set document(title: details.title, author: details.author, date: none)
#set page(paper: "a4", margin: (x: 2.3cm, y: 2.4cm), numbering: "1")
#set text(font: look.typeface, size: 10pt, fill: colour("ink"))
#set text(lang: "en", region: "gb", number-width: "tabular")
#set par(leading: 0.65em, spacing: 1.1em)
#set smartquote(enabled: true)
#set terms(separator: linebreak(), hanging-indent: 1.2em)

#show heading: set text(fill: colour("heading"))
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): it => pagebreak(weak: true) + ruled(text(size: 20pt, it))
#show link: set text(fill: colour("link"))
#show raw.where(block: true): set text(size: 7.2pt)

#set table(
  inset: (x: 0.55em, y: 0.4em),
  stroke: (bottom: 0.4pt + colour("rule"), rest: none),
)
#set table.cell(breakable: false)
#set table.hline(stroke: 0.9pt + colour("heading"))

// An equation that is wider than the page is made smaller.
#show math.equation.where(block: true): it => layout(room => {
  let shrink = calc.min(1, room.width / calc.max(measure(it).width, 1pt))
  if shrink < 1 { scale(shrink * 100%, reflow: true, box(width: measure(it).width, it)) } else { it }
})

#if details.book { v(6cm) }
#if details.logo != none { block(std.image(details.logo, height: 2cm, alt: "Logo")) }
#block(below: 16pt, line(length: 100%, stroke: 5pt + colour("accent")))
#ruled(text(
  size: if details.book { 30pt } else { 22pt }, weight: "bold", fill: colour("heading"), details.title,
))

#text(size: 13pt, details.author)

#details.date

#if details.book { pagebreak() } else { v(0.2cm) }
#text(size: if details.book { 14pt } else { 11pt }, weight: "bold", fill: colour("heading"))[Contents]
#show outline.entry: set block(spacing: 0.55em)
#outline(title: none, indent: 0pt, depth: if details.book { 1 } else { 2 })

