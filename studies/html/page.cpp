#include "fhemem/studies/html/page.hpp"

#include <fmt/core.h>

#include <array>

#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

constexpr std::string_view styles = R"(:root{color-scheme:light dark;--paper:#fff;--ink:#1c2430;
--soft:#566171;--rule:#dfe3e9;--tile:#f3f5f8;--good:#0b7a4b;--bad:#c22f1e}
@media (prefers-color-scheme:dark){:root{--paper:#14181f;--ink:#e3e8ef;--soft:#a0abba;
--rule:#303946;--tile:#1e242e;--good:#4fd39a;--bad:#ff8573}}
body{max-width:920px;margin:32px auto 64px;padding:0 16px;background:var(--paper);color:var(--ink);
font:15px/1.5 system-ui,"Segoe UI",Helvetica,Arial,sans-serif;overflow-wrap:break-word}
h1{font-size:28px;margin:0}
h2{font-size:20px;margin:36px 0 8px;padding-top:16px;border-top:1px solid var(--rule)}
p{margin:6px 0 14px;color:var(--soft)}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(140px,1fr));gap:10px;margin:18px 0}
.tiles div{background:var(--tile);border-radius:8px;padding:10px 12px;font-size:13px;color:var(--soft)}
.tiles b{display:block;font-size:22px;color:var(--ink)}
.tiles .good{color:var(--good)}
.tiles .bad{color:var(--bad)}
dl{display:grid;grid-template-columns:max-content 1fr;gap:3px 20px;margin:14px 0}
dt{color:var(--soft)}
dd{margin:0;overflow-wrap:anywhere}
.wide{overflow-x:auto;margin:14px 0}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:4px 24px 4px 0;border-bottom:1px solid var(--rule);text-align:left;vertical-align:top}
th{color:var(--soft);font-weight:600}
.number{text-align:right;white-space:nowrap}
.charts{display:flex;flex-wrap:wrap;gap:16px 24px}
.charts svg{flex:none}
summary{cursor:pointer;margin:6px 0}
@media print{.charts svg{max-width:100%;height:auto}}
)";

std::string element(std::string_view name, std::string_view text, std::string_view classes = "") {
  return fmt::format("<{0}{1}>{2}</{0}>", name,
                     classes.empty() ? "" : fmt::format(R"( class="{}")", classes), escape(text));
}

std::string table_row(std::string_view cell, const Row& row, size_t text_columns) {
  std::string text = "<tr>";
  for (size_t i = 0; i < row.size(); ++i) {
    text += element(cell, row[i], i < text_columns ? "" : "number");
  }
  return text + "</tr>\n";
}

}  // namespace

Page::Page(std::string_view title) : title_(title), body_(element("h1", title) + '\n') {}

void Page::heading(std::string_view text) { body_ += element("h2", text) + '\n'; }

void Page::paragraph(std::string_view text) { body_ += element("p", text) + '\n'; }

void Page::tiles(const std::vector<Tile>& tiles) {
  constexpr std::array tones = {"", "good", "bad"};
  body_ += "<div class=\"tiles\">\n";
  for (const Tile& tile : tiles) {
    body_ += fmt::format("<div>{}{}{}</div>\n", escape(tile.name),
                         element("b", tile.value, tones.at(static_cast<size_t>(tile.tone))),
                         escape(tile.detail));
  }
  body_ += "</div>\n";
}

void Page::facts(const std::vector<Row>& rows) {
  body_ += "<dl>\n";
  for (const Row& row : rows) body_ += element("dt", row.at(0)) + element("dd", row.at(1)) + '\n';
  body_ += "</dl>\n";
}

void Page::table(const Row& header, const std::vector<Row>& rows, size_t text_columns) {
  body_ += "<div class=\"wide\"><table>\n" + table_row("th", header, text_columns);
  for (const Row& row : rows) body_ += table_row("td", row, text_columns);
  body_ += "</table></div>\n";
}

void Page::charts(const std::vector<Chart>& charts) {
  body_ += "<div class=\"wide charts\">\n";
  for (const Chart& chart : charts) body_ += inline_svg(chart);
  body_ += "</div>\n";
}

void Page::begin_fold(std::string_view summary) {
  body_ += "<details>" + element("summary", summary) + '\n';
}

void Page::end_fold() { body_ += "</details>\n"; }

std::string Page::html() const {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
{}
<style>
{}{}</style>
</head>
<body>
{}</body>
</html>
)",
                     element("title", title_), styles, chart_styles(), body_);
}

}  // namespace fhemem::html
