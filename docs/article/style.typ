// The look of the article. It uses no package, and only the fonts that come with Typst.

#let accent = rgb("#0072B2")

#let article(title: "", author: "", body) = {
  set document(title: title, author: author, date: none)
  set page(paper: "a4", margin: (x: 2.3cm, top: 2.2cm, bottom: 2.3cm), numbering: "1")
  set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.58em, spacing: 0.95em)
  set heading(numbering: "1")
  show heading: set text(size: 12.5pt)
  show heading: set block(above: 1.4em, below: 0.8em)
  show link: set text(fill: accent)
  show raw: set text(size: 8.3pt)
  show figure.caption: set text(size: 9pt)
  show figure.caption: set align(left)
  show figure.caption: set par(justify: false)
  show figure.where(kind: table): set figure.caption(position: top)
  show "NSGA-II": box
  show regex("(Table|Figure) [0-9A-D]"): box

  block(text(size: 17pt, weight: "bold", hyphenate: false, par(justify: false, title)))
  block(below: 1.4em, text(size: 11.5pt, author))
  body
}

// The paper's three results keep their numbers. Ours have letters.
#let exhibit(name, notebook, caption, body) = figure(
  body,
  numbering: none,
  placement: auto,
  caption: block(width: 100%)[*#name.* #caption Notebook #box(raw(notebook)).],
)

#let picture(name, width: 100%) = image("/build/article/figures/" + name + ".pdf", width: width)

// The first row is the heading.
#let ruled(rows, columns: auto, align: left, size: 8.8pt) = {
  set text(size: size, hyphenate: false)
  set par(justify: false)
  show regex("-\d"): found => found.text.replace("-", "−")
  show regex("\d+ not detected"): box
  table(
    columns: if columns == auto { rows.first().len() } else { columns },
    align: align,
    stroke: none,
    inset: (x: 4pt, y: 3pt),
    table.hline(stroke: 0.8pt),
    table.header(..rows.first().map(strong)),
    table.hline(stroke: 0.4pt),
    ..rows.slice(1).flatten(),
    table.hline(stroke: 0.8pt),
  )
}
