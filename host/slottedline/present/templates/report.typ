// The report. rendering.py gives all its contents as data.
#let report = json(bytes(sys.inputs.report))
#let (ink, grey, pale, blue, red) = ("#1c2430", "#56606d", "#c9d0d8", "#0072b2", "#d55e00").map(rgb)
#let fonts = ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans")

#set document(title: report.title + ": " + report.subject, date: none)
#set text(font: fonts, size: 10.5pt, fill: ink, lang: report.language, hyphenate: false)
#set par(spacing: 0.75em)
#set page(
  paper: "a4",
  margin: (left: 22mm, right: 15mm, top: 16mm, bottom: 20mm),
  footer: context text(8pt, fill: grey)[
    #report.maker #h(1em) #text(fill: red, report.simulated) #h(1fr) #counter(page).display("1 / 1", both: true)
  ],
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.5em, below: 0.8em, inset: (bottom: 0.35em), stroke: (bottom: 1pt + blue), sticky: true,
  text(14pt, it.body),
)
#show heading.where(level: 2): set text(11.5pt)

#let words(node, in-math: false) = {
  if type(node) == str {
    if in-math { box(text(font: fonts, node)) } else { node }
  } else if node.kind == "text" {
    let runs = node.runs.map(((plain, low)) => [#plain#if low != "" { sub(typographic: false, size: 0.7em, low) }]).join()
    if in-math { box(text(font: fonts, runs)) } else { runs }
  } else if node.kind == "row" {
    node.pieces.map(words.with(in-math: in-math)).join()
  } else if node.kind == "power" {
    let (base, exponent) = node.pieces.map(words)
    box[#base#super(typographic: false, size: 0.75em, exponent)]
  } else {
    let pieces = node.pieces.map(words.with(in-math: true))
    let set-out = math.display(if node.kind == "root" { math.sqrt(..pieces) } else { math.frac(..pieces) })
    if in-math { set-out } else { text(top-edge: "bounds", bottom-edge: "bounds", math.equation(set-out)) }
  }
}

#let paragraph(part) = {
  let body = words(part.text)
  if part.tone == "warning" {
    block(width: 100%, inset: 0.55em, fill: rgb("#fdf1e7"), stroke: (left: 2.5pt + red), breakable: false, body)
  } else if part.tone == "note" {
    block(text(9.5pt, fill: grey, body))
  } else if part.tone == "formula" {
    block(inset: (left: 1em), spacing: 0.95em, body)
  } else {
    block(body)
  }
}

#let grid-of(part) = {
  if part.title != none { heading(level: 2, words(part.title)) }
  let cells = part.rows.flatten().map(words)
  if part.header == () {
    block(table(
      columns: (auto, 1fr), stroke: none, inset: (left: 0pt, right: 1.2em, y: 0.3em),
      ..cells.enumerate().map(((index, cell)) => if calc.even(index) { text(fill: grey, cell) } else { cell }),
    ))
  } else {
    let count = part.header.len()
    set text(9.5pt)
    set table.cell(breakable: false)
    block(breakable: part.rows.len() > 14, table(
      // A table that is left for the student needs room in its cells.
      columns: if part.blank { (auto,) + (1fr,) * (count - 1) } else { count },
      align: left + horizon,
      inset: (left: 0pt, right: 1.3em, y: if part.blank { 0.8em } else { 0.4em }),
      stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.4pt + pale }),
      table.header(..part.header.map(cell => strong(words(cell)))),
      ..cells,
    ))
  }
}

#text(18pt, weight: "bold", report.title)

#for part in report.parts {
  if part.kind == "heading" {
    heading(level: part.level, words(part.text))
  } else if part.kind == "paragraph" {
    paragraph(part)
  } else if part.kind == "table" {
    grid-of(part)
  } else if part.kind == "lines" {
    block(breakable: part.count > 10, for _ in range(part.count) { block(spacing: 0pt, width: 100%, height: 8mm, stroke: (bottom: 0.4pt + pale)) })
  } else {
    block(breakable: false, width: 100%, spacing: 1.4em, align(center)[
      #image(bytes(part.svg), format: "svg", width: if part.small { 42mm } else { 100% })
      #text(9.5pt, words(part.caption))
    ])
  }
}
