#include "print/preview.h"

#include <arrow/pretty_print.h>
#include <arrow/util/string.h>

#include <cmath>

#include "nested/variant/arrays.h"
#include "print/bracket_writer.h"
#include "values/leaf_parser.h"
#include "values/leaf_speller.h"
#include "variant/json.h"

namespace nested_arrow {
namespace {

constexpr size_t kMaxDepth = 16;
constexpr int kMaxSchemaLines = 50;
// A string or name this short is never cut, wherever it starts.
constexpr int64_t kMinTextCharacters = 32;

class ValuePrinter {
 public:
  explicit ValuePrinter(const PreviewOptions& options)
      : out_(options.char_limit), window_(options.window) {}

  std::string Finish() { return out_.Finish(); }

  void PrintValue(const ArrayData& outer, int64_t outer_index) {
    const Slot slot = Resolve(outer, outer_index);
    const ArrayData& data = *slot.data;
    const Type::type id = data.type->id();
    if (IsNullAt(data, slot.index)) return out_.Write("null");
    if (IsVariant(*data.type)) return PrintVariant(variant::ValueAt(data, slot.index));
    if (id == Type::STRUCT) return PrintStruct(data, slot.index);
    if (id == Type::MAP) return PrintMap(data, slot.index);
    if (!IsList(id)) return out_.Write(FormatLeaf(data, slot.index));
    const Run items = ListItemsAt(data, slot.index);
    PrintSlots(*data.child_data[0], items.start, items.length);
  }

  void PrintSlots(const ArrayData& data, int64_t start, int64_t length) {
    PrintSequence('[', ']', length, window_, [&](int64_t i) { PrintValue(data, start + i); });
  }

  void PrintChunks(int64_t count, const std::function<Data(int64_t)>& chunk_at) {
    PrintSequence('[', ']', count, window_, [&](int64_t i) {
      const Data chunk = chunk_at(i);
      PrintSlots(*chunk, 0, chunk->length);
    });
  }

 private:
  void PrintSequence(char opener, char closer, int64_t length, int64_t window,
                     const std::function<void(int64_t)>& print_item) {
    const bool too_deep = out_.depth() >= kMaxDepth;
    if (too_deep) window = 0;
    out_.Open(opener, closer);
    for (int64_t i = 0; i < length && !out_.cut(); ++i) {
      if (i > 0) out_.Comma();
      if (i == window && length - window > window) {
        out_.Write("...");
        i = length - window - 1;
      } else {
        print_item(i);
      }
    }
    out_.Close();
  }

  int64_t TextBudget() const { return std::max(out_.remaining(), kMinTextCharacters); }

  void PrintStruct(const ArrayData& data, int64_t row) {
    PrintSequence('{', '}', data.type->num_fields(), kMaxInt64, [&](int64_t i) {
      out_.Write(Printable(data.type->field(i)->name(), TextBudget()) + ":");
      PrintValue(*data.child_data[i], data.offset + row);
    });
  }

  void PrintMap(const ArrayData& data, int64_t row) {
    const Run items = ListItemsAt(data, row);
    const ArrayData& entries = *data.child_data[0];
    PrintSequence('{', '}', items.length, window_, [&](int64_t i) {
      PrintValue(*entries.child_data[0], entries.offset + items.start + i);
      out_.Write(":");
      PrintValue(*entries.child_data[1], entries.offset + items.start + i);
    });
  }

  void PrintVariant(const variant::Value& value) {
    using Kind = variant::Kind;
    if (value.kind() == Kind::kString) return out_.Write(Quoted(value.bytes(), TextBudget()));
    if (value.kind() == Kind::kBinary) return out_.Write(FormatBytes(value.bytes()));
    if (value.kind() == Kind::kArray) {
      return PrintSequence('[', ']', value.size(), window_,
                           [&](int64_t i) { PrintVariant(value[i]); });
    }
    if (value.kind() == Kind::kObject) {
      const std::vector<uint32_t> order = value.AsWritten();
      return PrintSequence('{', '}', value.size(), kMaxInt64, [&](int64_t i) {
        out_.Write(Printable(value.key(order[i]), TextBudget()) + ":");
        PrintVariant(value[order[i]]);
      });
    }
    std::string text;
    variant::AppendJson(value, text);
    std::erase(text, '"');
    const bool is_float = value.kind() == Kind::kDouble || value.kind() == Kind::kFloat;
    if (is_float && !std::isfinite(value.real())) text = std::to_string(value.real());
    out_.Write(text);
  }

  std::string FormatBytes(std::string_view bytes) const {
    const std::string_view shown = bytes.substr(0, TextBudget() / 2);
    return arrow::HexEncode(shown) + (shown.size() < bytes.size() ? "..." : "");
  }

  std::string FormatLeaf(const ArrayData& data, int64_t i) const {
    const Type::type id = data.type->id();
    if (IsText(id)) return Quoted(BytesAt(data, i), TextBudget());
    if (LeafParser::Takes(*data.type)) {
      std::string text;
      AppendLeaf(data, i, text);
      if (id == Type::TIMESTAMP) std::ranges::replace(text, 'T', ' ');
      return text;
    }
    if (IsBytes(id) || id == Type::FIXED_SIZE_BINARY) return FormatBytes(BytesAt(data, i));
    arrow::PrettyPrintOptions bare;
    bare.skip_new_lines = true;
    bare.array_delimiters = {"", "", ""};
    std::string text;
    const Status status = arrow::PrettyPrint(*arrow::MakeArray(data.Slice(i, 1)), bare, &text);
    return status.ok() ? text : "<" + status.message() + ">";
  }

  BracketWriter out_;
  int64_t window_;
};

// A type whose spelling starts as that of `type` does, with the fields that cannot be within the
// first `budget` characters left out. Each field takes at least one.
TypePtr Abridge(const TypePtr& type, int64_t& budget) {
  if (type->id() == Type::MAP) budget += 3;
  FieldVector fields;
  for (const auto& field : type->fields()) {
    if (--budget < 0 && type->id() == Type::STRUCT && fields.size() >= 2) break;
    fields.push_back(field->WithType(budget < 0 && !arrow::is_integer(field->type()->id())
                                         ? arrow::null()
                                         : Abridge(field->type(), budget)));
  }
  return WithFields(type, std::move(fields));
}

void AppendMetadata(const Metadata& metadata, const std::string& indent, const char* title,
                    int64_t limit, std::vector<std::string>& lines) {
  if (!metadata || metadata->size() == 0) return;
  lines.push_back(indent + title);
  for (int64_t i = 0; i < std::min<int64_t>(metadata->size(), kMaxSchemaLines); ++i) {
    lines.push_back(indent + Printable(metadata->key(i), limit) + ": '" +
                    Printable(metadata->value(i), limit) + "'");
  }
}

std::string DescribeSchema(const Chunks& table, const PreviewOptions& options, int64_t limit) {
  std::vector<std::string> lines;
  for (const auto& field : table.type()->fields()) {
    if (lines.size() > kMaxSchemaLines) break;
    int64_t budget = limit;
    lines.push_back(Printable(field->name(), limit) + ": " +
                    Printable(Abridge(field->type(), budget)->ToString(), limit) +
                    (field->nullable() ? "" : " not null"));
    if (options.show_metadata) {
      AppendMetadata(field->metadata(), "  ", "-- field metadata --", limit, lines);
    }
  }
  if (options.show_metadata) {
    AppendMetadata(table.metadata(), "", "-- schema metadata --", limit, lines);
  }
  if (lines.size() > kMaxSchemaLines) {
    lines.resize(kMaxSchemaLines);
    lines.push_back("...");
  }
  std::string text;
  for (const auto& line : lines) text += "\n" + line;
  return text;
}

}  // namespace

std::string PreviewValue(const Chunks& column, const PreviewOptions& options) {
  ValuePrinter printer(options);
  if (column.length() > 0) {
    const auto [chunk, index] = column.Locate(0);
    printer.PrintValue(*column.chunks()[chunk], index);
  }
  return printer.Finish();
}

std::string PreviewArray(const Data& data, const PreviewOptions& options) {
  ValuePrinter printer(options);
  printer.PrintSlots(*data, 0, data->length);
  return printer.Finish();
}

std::string PreviewColumn(const Chunks& column, const PreviewOptions& options) {
  ValuePrinter printer(options);
  printer.PrintChunks(column.chunks().size(), [&](int64_t i) { return column.chunks()[i]; });
  return printer.Finish();
}

std::string PreviewTable(const std::string& title, const Chunks& table,
                         const PreviewOptions& options) {
  constexpr int64_t kMinSchemaCharacters = 120;
  const int64_t limit = std::max(options.char_limit, kMinSchemaCharacters);
  std::string text = title + DescribeSchema(table, options, limit) + "\n----";
  const int64_t shown = std::min<int64_t>(options.columns, table.type()->num_fields());
  for (int column = 0; column < shown; ++column) {
    ValuePrinter printer(options);
    printer.PrintChunks(table.chunks().size(),
                        [&](int64_t i) { return SlicedChild(*table.chunks()[i], column); });
    text += "\n" + Printable(table.type()->field(column)->name(), limit) + ": " + printer.Finish();
  }
  return shown < table.type()->num_fields() ? text + "\n..." : text;
}

}  // namespace nested_arrow
