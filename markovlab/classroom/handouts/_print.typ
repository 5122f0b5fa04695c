// The look of a printed sheet.

#let fitted(body) = layout(room => {
  let width = measure(body).width
  if width <= room.width { body } else {
    scale(room.width / width * 100%, reflow: true, box(width: width, body))
  }
})

#let sheet(title, band, lang, body) = page(
  paper: "a4",
  margin: (x: 2cm, top: 1.8cm, bottom: 2cm),
  header: if band != none {
    block(width: 100%, fill: luma(60), inset: 4pt, align(center, text(9pt, white, weight: "bold", upper(band))))
  },
  footer: context text(8pt, luma(90), lang: lang)[#title #h(1fr) #counter(page).display()],
  {
    set text(font: "Libertinus Serif", size: 11pt, lang: lang)
    set smartquote(enabled: false)
    set table(inset: 6pt, stroke: 0.4pt + luma(130))
    set math.mat(column-gap: 0.9em, row-gap: 0.35em)
    show heading: set block(above: 1.3em, below: 0.8em)
    show figure: set block(breakable: true)
    set table.cell(breakable: false)
    show table.cell: set align(horizon)
    show table.cell.where(y: 0): set text(weight: "bold")
    show math.equation: set text(font: ("New Computer Modern Math", "Libertinus Serif"))
    show math.equation.where(block: true): set block(breakable: true)
    show math.equation.where(block: true): fitted
    show box: it => if it.body != none and it.body.func() == image { h(1fr) + it + h(1fr) } else { it }
    body
  },
)
