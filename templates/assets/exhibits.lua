-- Gives each format its own form of the tables, captions and folded passages of `replication/render/pages.py`.
-- It runs after Quarto has numbered the exhibits, and before it lays them out.

local is_html = quarto.doc.is_format("html")
local is_latex = quarto.doc.is_format("latex")
local is_typst = quarto.doc.is_format("typst")
local is_word = quarto.doc.is_format("docx")

local forms_by_file = {}

local function printed_table(div)
  local file = div.attributes.forms
  if not forms_by_file[file] then
    local handle = assert(io.open(pandoc.path.join({ quarto.project.directory, file }), "rb"))
    forms_by_file[file] = pandoc.json.decode(handle:read("a")) -- Quarto's own decoder takes minutes on a long table.
    handle:close()
  end
  local format = is_latex and "latex" or is_typst and "typst" or "openxml"
  return pandoc.RawBlock(format, forms_by_file[file][div.attributes.key][format])
end

local function between(format, before, inlines, after)
  return pandoc.Plain({ pandoc.RawInline(format, before) } .. inlines .. { pandoc.RawInline(format, after) })
end

-- A caption that stays on one page with what follows it.
local function caption(inlines, id)
  if is_latex then
    return between("latex", "\\exhibittitle{", inlines, "}")
  elseif is_typst then
    return between("typst", "#exhibit-title[", inlines, "]")
  end
  return pandoc.Div(pandoc.Para(inlines), { id = id, ["custom-style"] = "Table Caption" })
end

local function folded(div)
  local summary = between("html", '<details class="fold"><summary>', pandoc.Inlines(div.attributes.summary), "</summary>")
  return { summary } .. div.content .. { pandoc.RawBlock("html", "</details>") }
end

local function is_source(block)
  return block.t == "Div" and block.classes:includes("source")
end

-- A figure stays on one page with the line that says where it comes from.
local function unbroken(div)
  div.content:insert(1, pandoc.RawBlock("typst", "#block(breakable: false, width: 100%)["))
  div.content:insert(pandoc.RawBlock("typst", "]"))
  return div
end

function Div(div)
  if div.classes:includes("fold") then
    return is_html and folded(div) or div.content
  elseif not (is_latex or is_typst or is_word) then
    return nil
  elseif div.classes:includes("table-body") then
    return printed_table(div)
  elseif div.classes:includes("exhibit-title") then
    return caption(pandoc.utils.blocks_to_inlines(div.content))
  elseif is_source(div) then
    local words = pandoc.utils.blocks_to_inlines(div.content)
    div.content = { is_typst and between("typst", "#exhibit-note[", words, "]") or pandoc.Para(pandoc.Emph(words)) }
    return div
  elseif is_typst and div.content:find_if(is_source) then
    return unbroken(div)
  end
end

-- In LaTeX and Word, Quarto would put an exhibit into a box, which cannot run over pages and may float away.
function FloatRefTarget(float)
  if not (is_latex or is_word) then
    return nil
  end
  local title = pandoc.utils.blocks_to_inlines({ float.caption_long })
  local content = pandoc.Div(float.content).content
  if is_latex then
    local opening = "\\exhibitcaption{" .. float.type:lower() .. "}{" .. float.identifier .. "}{"
    return pandoc.Div({ between("latex", opening, title, "}") } .. content)
  end
  local number = pandoc.Inlines(float.type .. " R" .. float.order.order .. ". ")
  return pandoc.Div({ caption(number .. title, float.identifier) } .. content)
end

-- Typst gives a bare label to whatever stands before it, so each anchor gets an invisible element of its own.
function Span(span)
  if is_typst and span.identifier ~= "" then
    return { pandoc.RawInline("typst", "#metadata(none) <" .. span.identifier .. ">") } .. span.content
  end
end

function Pandoc()
  if is_latex then
    quarto.doc.include_file("in-header", "exhibits.tex")
  elseif is_typst then
    quarto.doc.include_file("before-body", "exhibits.typ")
  end
end
