-- Converts many documents in one pandoc process, which costs far less than a process for each.
-- Standard input holds {to, lang, widths, documents = [{markdown, path}]} as JSON.
local job = pandoc.json.decode(io.read("a"), false)

local function as_text(raw)
  return pandoc.Str(raw.text)
end

-- A paragraph that is U+E002 and a number stands for that many centimetres of empty space.
local function room(block)
  local height = #block.content == 1 and block.content[1].t == "Str" and block.content[1].text:match("^\u{E002}(%d+)$")
  if not height then
    return nil
  elseif job.to == "typst" then
    return pandoc.RawBlock("typst", "#block(height: " .. height .. "cm, breakable: true)")
  elseif job.to == "html" then
    return pandoc.RawBlock("html", '<div style="height: ' .. height .. 'cm"></div>')
  end
  return pandoc.RawBlock("openxml", string.rep("<w:p/>", 2 * tonumber(height)))
end

-- What stands between a paragraph of U+E004 and one of U+E005 stays on one page.
local KEEP = { ["\u{E004}"] = "#block(width: 100%, breakable: false)[", ["\u{E005}"] = "]" }

local filter = {
  Plain = room,
  RawInline = as_text,
  RawBlock = function(raw)
    return pandoc.Para({ as_text(raw) })
  end,

  Str = function(word)
    if word.text == "\u{E003}" then
      return pandoc.LineBreak()
    end
    -- Typst would turn these into a dash, an ellipsis and a soft hyphen.
    if job.to == "typst" and (word.text:find("%-[-?]") or word.text:find("%.%.%.")) then
      return pandoc.RawInline("typst", '#"' .. word.text:gsub('[\\"]', "\\%0") .. '";')
    end
  end,

  -- LibreOffice reads an alignment mark as "and", refuses a row that begins with a sign, and drops wide spaces.
  Math = function(formula)
    if job.to ~= "docx" then
      return nil
    end
    if formula.text:find("^%s*\\begin{aligned}") then
      formula.text = formula.text
        :gsub("\n&", "\n\\text{ }")
        :gsub(" &=", " =")
        :gsub(" &\\approx", " \\approx")
        :gsub("\\quad {}", "\\quad\\text{ }")
    end
    formula.text = formula.text:gsub("\\qquad", "\\text{\u{A0}\u{A0}\u{A0}\u{A0}}")
    return formula
  end,

  -- Only our own pictures are read: a statement can't pull in a file or an address.
  Image = function(image)
    local width = job.widths[image.src]
    if not width then
      return image.caption
    end
    image.attributes.width = string.format("%.2fin", width)
    if job.to == "html" then
      local _, content = pandoc.mediabag.fetch(image.src)
      image.src = pandoc.mediabag.make_data_uri("image/png", content)
    end
    return image
  end,

  Para = function(paragraph)
    if job.to == "docx" and #paragraph.content == 1 and paragraph.content[1].t == "Image" then
      return pandoc.Div(paragraph, { ["custom-style"] = "Figure" })
    end
    local keep = #paragraph.content == 1 and paragraph.content[1].t == "Str" and KEEP[paragraph.content[1].text]
    if keep then
      return job.to == "typst" and pandoc.RawBlock("typst", keep) or {}
    end
    return room(paragraph)
  end,

  HorizontalRule = function()
    return job.to == "typst" and pandoc.RawBlock("typst", "#line(length: 100%, stroke: 0.4pt)") or nil
  end,

  -- A table whose last column is empty is there to be filled in by hand.
  Table = function(grid)
    local rows = grid.bodies[1] and grid.bodies[1].body or {}
    local blank, tall = #grid.colspecs == 3, false
    for _, row in ipairs(rows) do
      for _, block in ipairs(blank and row.cells[3].contents or {}) do
        tall = tall or block.t == "RawBlock"
        blank = blank and (block.t == "RawBlock" or #block.content == 0)
      end
    end
    if blank then
      for column, width in ipairs(tall and { 0.12, 0.42, 0.46 } or { 0.12, 0.62, 0.26 }) do
        grid.colspecs[column] = { grid.colspecs[column][1], width }
      end
    end
    return grid
  end,
}

local function is_display(block)
  local first = block.t == "Para" and block.content[1]
  return block.t == "Table" or first and (first.t == "Image" or first.mathtype == "DisplayMath")
end

local function is_tall(grid)
  return grid.colspecs[3] and grid.colspecs[3][2] == 0.46
end

-- A short table stays whole, and a line stays with the formula, table or picture that it leads into.
local function kept_together(blocks)
  local kept = pandoc.Blocks({})
  for k, block in ipairs(blocks) do
    local prose, rule = block.t == "Para" and not is_display(block), nil
    if block.t == "Table" and block.bodies[1] and #block.bodies[1].body <= 10 and not is_tall(block) then
      rule = "breakable: false"
    elseif prose and (block.content[1].t == "Emph" or blocks[k + 1] and is_display(blocks[k + 1])) then
      rule = "sticky: true"
    end
    if rule then
      local opening = pandoc.RawBlock("typst", "#block(width: 100%, " .. rule .. ")[")
      kept:extend({ opening, block, pandoc.RawBlock("typst", "]") })
    else
      kept:insert(block)
    end
  end
  return kept
end

local options = { wrap_text = "none", html_math_method = "mathml" }
if job.to == "docx" then
  options.reference_doc = "reference.docx"
end

for _, source in ipairs(job.documents) do
  local document = pandoc.read(source.markdown, "commonmark+pipe_tables+tex_math_dollars"):walk(filter)
  if job.to == "typst" then
    document.blocks = kept_together(document.blocks)
  end
  document.meta.lang = job.lang
  local file = assert(io.open(source.path, "wb"))
  file:write(pandoc.write(document, job.to == "typst" and "typst-smart" or job.to, options))
  file:close()
end
