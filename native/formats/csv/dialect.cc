#include "formats/csv/dialect.h"

#include <unordered_set>

#include "base/text.h"
#include "formats/csv/delimiter.h"
#include "formats/csv/formulas.h"

namespace nested_arrow::csv {
namespace {

// The first column of each name keeps it.
void MakeDistinct(std::vector<std::string>& names) {
  std::unordered_set<std::string> taken;
  std::vector<size_t> unnamed;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty() || !taken.insert(names[i]).second) unnamed.push_back(i);
  }
  std::unordered_map<std::string, int> repeats;
  for (const size_t i : unnamed) {
    const std::string stem = names[i].empty() ? NameByPosition(i) : names[i];
    for (names[i] = stem; !taken.insert(names[i]).second;)
      names[i] = stem + "_" + std::to_string(++repeats[stem] + 1);
  }
}

std::string NameOf(const SampledField& field, bool may_be_ours, const ReadOptions& options) {
  if (!field.text.starts_with('\'')) return field.text;
  const std::string rest = field.text.substr(1);
  if (options.schema && options.schema->GetFieldByName(field.text) != nullptr &&
      options.schema->GetFieldByName(rest) == nullptr) {
    return field.text;
  }
  const bool is_marked =
      may_be_ours && !options.csv.keep_apostrophes && HasAddedApostrophe(field.text);
  // Under a schema, the name tells.
  const bool is_known = options.schema && options.schema->GetFieldByName(rest) != nullptr &&
                        options.schema->GetFieldByName(field.text) == nullptr;
  return is_marked || is_known ? rest : field.text;
}

Status TakeHeader(std::string_view text, SampledRecords table, const ReadOptions& options,
                  Dialect& dialect) {
  const SampledRecord& header = table[0];
  if (header.end.flaw) return Status::Invalid(header.end.flaw);
  dialect.quotes_names = dialect.may_be_ours = dialect.keeps_bare_rows = header.is_all_quoted();
  for (const SampledField& field : header.fields) {
    if (!IsUtf8(field.text)) return Status::Invalid(kNotUtf8);
    dialect.names.push_back(NameOf(field, dialect.may_be_ours, options));
  }
  dialect.fewest_fields = std::max<size_t>(header.reach, 1);
  dialect.start = header.end.at + 1;
  if (dialect.syntax.leniency && std::ranges::any_of(header.fields, &SampledField::had_quotes))
    dialect.syntax.leniency = Syntax::kClosedInField;
  const auto is_typed = [](const SampledField& field) { return field.is_typed(); };
  if (header.filled > 1 && HoldsOnlyNames(header) &&
      (!dialect.may_be_ours || HasBare(table.subspan(1), is_typed))) {
    const std::string_view last = header.fields.back().raw;
    dialect.header_line.assign(text.data() + header.start, last.data() + last.size());
  }
  return Status::OK();
}

void NameWithoutHeader(size_t width, const ReadOptions& options, Dialect& dialect) {
  dialect.names = options.csv.names;
  dialect.fewest_fields = dialect.names.size();
  if (!dialect.names.empty()) return;
  if (options.schema && !options.schema->GetFieldByName(NameByPosition(0)))
    dialect.names = options.schema->field_names();
  dialect.names.resize(width);
  dialect.fewest_fields = std::max<size_t>(width - 1, 1);
}

void TakeNoHeader(const Layout& layout, Dialect& dialect) {
  const SampledRecords rows = layout.table();
  const ReadOptions& options = layout.sample.options();
  size_t width = rows[0].end.flaw ? layout.sample.width() : rows[0].fields.size();
  for (const SampledRecord& row : rows) {
    if (options.csv.pad_rows) width = std::max(width, row.fields.size());
  }
  NameWithoutHeader(width, options, dialect);
  dialect.may_be_ours = !HasBare(rows, [](const SampledField& field) {
    return field.kind == SampledField::kText || field.kind == SampledField::kDate;
  });
  dialect.keeps_bare_rows = dialect.may_be_ours && options.csv.has_header == false;
  dialect.start = dialect.keeps_bare_rows && layout.title.records == 0 ? 0 : rows[0].start;
}

void AllowTrailingDelimiters(SampledRecords rows, Dialect& dialect) {
  const size_t named = dialect.names.size();
  std::map<size_t, size_t> counts;
  dialect.most_fields = named;
  for (const SampledRecord& row : rows) {
    if (row.reach > named) continue;
    dialect.fewest_fields = std::max(dialect.fewest_fields, row.reach);
    // On a line or two, one more field is as likely to come from a delimiter in a value.
    if (2 * ++counts[row.fields.size()] > rows.size())
      dialect.most_fields = std::max(named, row.fields.size());
  }
}

bool IsSpaced(const SampledRecord& first) {
  const auto later = std::span(first.fields).first(first.reach).subspan(first.reach > 0);
  return !later.empty() && std::ranges::all_of(later, [](const SampledField& field) {
    return field.raw.starts_with(' ');
  });
}

// As it is in a file of numbers or dates.
bool HasTypedFirstColumn(SampledRecords rows) {
  const auto is_typed = [](const SampledRecord& row) { return row.fields[0].is_typed(); };
  const auto is_text = [](const SampledRecord& row) {
    return row.fields[0].kind == SampledField::kText && !row.starts_with_hash();
  };
  return std::ranges::any_of(rows, is_typed) && std::ranges::none_of(rows, is_text);
}

// JSON that has lost its start has commas too.
bool LooksLikeTable(const Layout& layout) {
  const auto table = layout.table();
  if (table.size() < 2 || table[0].reach < 2) return false;
  for (const SampledRecord& record : layout.sample.records()) {
    if (StartsAsJson(record.fields[0].raw) && !record.fields[0].text.ends_with(']')) return false;
    if (&record > &table[0]) continue;
    for (const SampledField& field : record.fields) {
      if (!field.had_quotes && field.text.find("\":") != kNowhere) return false;
    }
  }
  return table[1].fields.size() > 1 || table[1].end.flaw || layout.Regularity() >= 0.5;
}

// Makes a dialect of a layout that has a table, and words what was guessed on the way.
class Sniffer {
 public:
  // The layout is of what follows `comments` in `text`, which starts on `line`.
  Sniffer(std::string_view text, size_t comments, int64_t line, const Layout& layout)
      : text_(text),
        comments_(comments),
        line_(line),
        layout_(layout),
        options_(layout.sample.options()),
        table_(layout.table()) {}

  Result<Dialect> Run() {
    dialect_.syntax = layout_.sample.syntax();
    ARROW_RETURN_NOT_OK(NoteTitle());
    const bool has_header = options_.csv.has_header ? *options_.csv.has_header : GuessHeader();
    if (has_header) {
      ARROW_RETURN_NOT_OK(
          WithContext(TakeHeader(text_.substr(comments_), table_, options_, dialect_), "line ",
                      LineOf(table_[0])));
      if (dialect_.likeness) ARROW_RETURN_NOT_OK(CheckSecondLine());
    } else {
      TakeNoHeader(layout_, dialect_);
    }
    const SampledRecords rows = table_.subspan(has_header);
    dialect_.start += comments_;
    dialect_.is_spaced = IsSpaced(table_[0]);
    dialect_.looks_like_table = LooksLikeTable(layout_);
    dialect_.names_schema_field = CountSchemaNames(table_[0], options_) > 0;
    dialect_.starts_with_comment = text_.starts_with('#') && !dialect_.skipping_note.empty();
    dialect_.has_typed_first_column = HasTypedFirstColumn(rows);
    MakeDistinct(dialect_.names);
    AllowTrailingDelimiters(rows, dialect_);
    return std::move(dialect_);
  }

 private:
  int64_t LineAt(size_t position) const { return line_ + CountLineEnds(text_.substr(0, position)); }
  int64_t LineOf(const SampledRecord& record) const { return LineAt(comments_ + record.start); }

  Status NoteTitle() {
    const Title& title = layout_.title;
    const SampledRecords records = layout_.sample.records();
    if (title.records == 0 && comments_ == 0) return Status::OK();
    const size_t start = comments_ > 0 ? text_.find('#') : records[0].start;
    const size_t end = comments_ + (title.records > 0 ? records[title.records - 1].end.at + 1 : 0);
    const int64_t first = LineAt(start), last = LineAt(end) - 1;
    const std::string lines =
        first == last ? "line " + std::to_string(first)
                      : "lines " + std::to_string(first) + " to " + std::to_string(last);
    if (title.doubt == Title::kMayBeOneColumn) {
      return Status::Invalid("its first line could be a title, or the header of one column whose ",
                             "values hold ", Quoted(std::string{layout_.delimiter()}),
                             "; pass skipRows: ", last, " for a title, or else another delimiter");
    }
    if (title.doubt) {
      return Status::Invalid(lines, " could be a title or a comment, or could be names or rows; ",
                             "pass skipRows: ", last, " if the table starts on line ",
                             LineOf(table_[0]), ", and else skipRows: ", first - 1);
    }
    const std::string_view shown = text_.substr(start, text_.find_first_of("\r\n", start) - start);
    dialect_.skipping_note = "skipped " + lines + " (" + Quoted(shown, 60) + ") as " +
                             (text_[start] == '#' ? "a comment" : "a title") +
                             "; to say where the table starts, pass skipRows";
    return Status::OK();
  }

  bool GuessHeader() {
    const SampledRecord& first = table_[0];
    Likeness likeness = LikenessOf(table_, layout_.sample);
    // A schema that was inferred from files with no header says so by its names.
    if (likeness != Likeness::kHeader && options_.schema && !first.fields[0].text.empty() &&
        options_.schema->GetFieldByName(NameByPosition(0)) &&
        CountSchemaNames(first, options_) == 0) {
      likeness = Likeness::kData;
    }
    dialect_.likeness = likeness;
    const std::string line = "line " + std::to_string(LineOf(first));
    if (likeness == Likeness::kAmbiguous) {
      dialect_.header_doubt = Status::Invalid(
          line,
          " could be a row, or a header that names the columns; say which with the header option");
    } else if (likeness == Likeness::kSuspect) {
      dialect_.header_note = "took " + line +
                             " for the names of the columns, although it is like " +
                             "the rows; say what it is with the header option";
    }
    return likeness != Likeness::kData;
  }

  // Text over the values makes the second line names or units, or else a row that is unlike the
  // rest.
  Status CheckSecondLine() {
    if (table_.size() < 3 || options_.csv.skip_lines == 0 ||
        CountSchemaNames(table_[0], options_) > 0)
      return Status::OK();
    const SampledRecord& second = table_[1];
    const bool has_values = std::ranges::any_of(second.fields, &SampledField::is_typed);
    const size_t columns = has_values || second.starts_with_hash() || !layout_.sample.Fits(second)
                               ? 0
                               : CountTextOverValues(table_.subspan(1));
    if (columns == 0) return Status::OK();
    const int64_t line = LineOf(second);
    const Status doubt = Status::Invalid(
        "line ", line, " has text where the lines below have values; pass skipRows: ", line - 1,
        " if it has the names, skipRows: ", line,
        " and the names if it has units, or header: true if it is a row");
    const bool is_below_prose = IsSpaced(table_[0]) && !IsSpaced(second);
    const bool may_be_ours =
        dialect_.may_be_ours && std::ranges::any_of(second.fields, &SampledField::had_quotes);
    if ((columns > 1 || is_below_prose) && !may_be_ours) return doubt;
    dialect_.header_note = doubt.message();
    return Status::OK();
  }

  const std::string_view text_;
  const size_t comments_;
  const int64_t line_;
  const Layout& layout_;
  const ReadOptions& options_;
  const SampledRecords table_;
  Dialect dialect_;
};

}  // namespace

std::string NameByPosition(size_t index) { return "column" + std::to_string(index + 1); }

Result<std::optional<Dialect>> Sniff(std::string_view text, bool is_final, int64_t line,
                                     const ReadOptions& options) {
  if (!is_final && text.ends_with('\r')) text.remove_suffix(1);
  if (!is_final && text.find('\n') == kNowhere && text.find('\r') == kNowhere) return std::nullopt;
  const auto measured = options.csv.comment || options.csv.skip_lines ? 0 : MeasureComments(text);
  if (!measured && !is_final) return std::nullopt;
  const size_t comments = measured.value_or(0);
  ARROW_ASSIGN_OR_RAISE(const Layout layout,
                        ChooseLayout(text.substr(comments), is_final, options));
  if (layout.table().empty()) {
    if (!is_final) return std::nullopt;
    Dialect dialect{.syntax = layout.sample.syntax()};
    NameWithoutHeader(options.schema ? options.schema->num_fields() : 0, options, dialect);
    MakeDistinct(dialect.names);
    dialect.fewest_fields = dialect.most_fields = dialect.names.size();
    dialect.keeps_bare_rows = options.csv.has_header == false && !dialect.names.empty();
    dialect.start = dialect.keeps_bare_rows ? 0 : text.size();
    return dialect;
  }
  const SampledRecord& first = layout.table()[0];
  if (static_cast<int64_t>(first.end.at - first.start) > options.limits.max_record_bytes)
    return std::nullopt;
  if (std::ssize(first.fields) > options.limits.max_fields) return FieldsOverLimit(options.limits);
  ARROW_ASSIGN_OR_RAISE(Dialect dialect, Sniffer(text, comments, line, layout).Run());
  return dialect;
}

bool StartsAsBinary(std::string_view text, char delimiter) {
  // Escape, form feed and the ASCII separators are met in text.
  const auto is_control = [&](uint8_t byte) {
    return byte != delimiter && (byte < '\t' || (byte > '\r' && byte < 0x1A));
  };
  text = text.substr(0, kTellingBytes);
  const size_t controls = std::ranges::count_if(text, is_control);
  const std::string_view line = text.substr(0, FindLineEnd(text, 0));
  return std::ranges::any_of(line, is_control) || (controls > 2 && controls > text.size() / 32);
}

bool StartsAsJson(std::string_view text) {
  const auto take = [&] {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    return text.empty() ? '\0' : std::exchange(text, text.substr(1))[0];
  };
  const char first = take(), second = take();
  if (first == '{') return second == '"' || second == '}' || !second;
  return first == '[' && (second == '{' || second == '[' || second == ']' || !second);
}

}  // namespace nested_arrow::csv
