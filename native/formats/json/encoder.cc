#include "formats/json/encoder.h"

#include <arrow/util/base64.h>
#include <arrow/util/float16.h>

#include "base/text.h"
#include "formats/json/digits.h"
#include "formats/json/json_text.h"
#include "formats/writer.h"
#include "nested/layout.h"
#include "nested/variant/arrays.h"
#include "values/leaf_speller.h"
#include "variant/json.h"

namespace nested_arrow {
namespace {

using EncoderPtr = std::unique_ptr<JsonEncoder>;

constexpr std::string_view kNullText = "null";

template <typename Body>
EncoderPtr Encoding(const ArrayData& data, Body body) {
  struct Encoder final : JsonEncoder {
    Encoder(const ArrayData& data, Body body) : JsonEncoder(data), body(std::move(body)) {}
    void WriteValue(int64_t i, JsonText& out) const override { body(i, out); }
    Body body;
  };
  return std::make_unique<Encoder>(data, std::move(body));
}

template <typename T>
void WriteInteger(T value, JsonText& out) {
  out.Commit(FormatInteger(value, out.Reserve(kMaxNumberCharacters)));
}

template <typename T>
void WriteReal(T value, JsonText& out) {
  if constexpr (std::is_same_v<T, double>) {
    char* end = FormatShortDecimal(value, out.Reserve(kMaxNumberCharacters));
    if (end) return out.Commit(end);
  }
  out.Commit(SpellFloat(value, FloatStyle::kJson, out.Reserve(kMaxNumberCharacters)));
}

bool NeedsEscapes(std::string_view text) {
  uint8_t seen = 0;
  for (const uint8_t byte : text) seen |= (byte < 0x20) | (byte == '"') | (byte == '\\');
  return seen;
}

void WriteString(std::string_view text, JsonText& out) {
  if (NeedsEscapes(text)) {
    std::string escaped;
    AppendJsonString(text, escaped);
    return out.Append(escaped);
  }
  out.Append('"');
  out.Append(text);
  out.Append('"');
}

EncoderPtr TextEncoder(const ArrayData& data) {
  if (data.type->id() == Type::STRING && data.length > 0) {
    const int32_t* offsets = data.GetValues<int32_t>(1);
    const auto* bytes = data.GetValues<uint8_t>(2, 0);
    const uint8_t* end = bytes + offsets[data.length];
    // One pass over the whole column usually spares looking at each value.
    if (!NeedsEscapes({data.GetValues<char>(2, offsets[0]),
                       static_cast<size_t>(offsets[data.length] - offsets[0])})) {
      return Encoding(data, [=](int64_t i, JsonText& out) {
        const int32_t size = offsets[i + 1] - offsets[i];
        char* at = out.Reserve(size + 2);
        CopyWithSlack(reinterpret_cast<uint8_t*>(at + 1), bytes + offsets[i], size, end);
        at[0] = at[size + 1] = '"';
        out.Commit(at + size + 2);
      });
    }
  }
  return Encoding(data, [&data](int64_t i, JsonText& out) { WriteString(BytesAt(data, i), out); });
}

// `spell(i, at)` writes text that needs no escapes, and returns its end.
template <typename Spell>
EncoderPtr QuotingEncoder(const ArrayData& data, Spell spell) {
  return Encoding(data, [spell](int64_t i, JsonText& out) {
    char* at = out.Reserve(kMaxNumberCharacters + 2);
    *at = '"';
    at = spell(i, at + 1);
    *at = '"';
    out.Commit(at + 1);
  });
}

EncoderPtr DecimalEncoder(const ArrayData& data) {
  return Encoding(data, [&data, text = std::make_unique<std::string>()](int64_t i, JsonText& out) {
    text->clear();
    AppendLeaf(data, i, *text);
    out.Append(*text);
  });
}

void WriteInterval(const ArrayData& data, int64_t i, JsonText& out) {
  const char* bytes = BytesAt(data, i).data();
  for (const auto& [name, offset, width] : IntervalParts(*data.type)) {
    out.Append(offset ? ',' : '{');
    WriteString(name, out);
    out.Append(':');
    WriteInteger(width == 4 ? LoadUnaligned<int32_t>(bytes + offset)
                            : LoadUnaligned<int64_t>(bytes + offset),
                 out);
  }
  out.Append('}');
}

EncoderPtr VariantEncoder(const ArrayData& data) {
  return Encoding(data, [&data, text = std::make_unique<std::string>()](int64_t i, JsonText& out) {
    text->clear();
    variant::AppendJson(variant::ValueAt(data, i), *text);
    out.Append(*text);
  });
}

EncoderPtr LeafEncoder(const ArrayData& data) {
  const Type::type id = data.type->id();
  const auto each = [&]<typename T>(T, auto write) {
    return Encoding(data, [values = data.GetValues<T>(1), write](int64_t i, JsonText& out) {
      write(values[i], out);
    });
  };
  const auto integer = [](auto value, JsonText& out) { WriteInteger(value, out); };
  const auto real = [](auto value, JsonText& out) { WriteReal(value, out); };
  switch (id) {
    case Type::NA:
      return Encoding(data, [](int64_t, JsonText& out) { out.Append("null"); });
    case Type::BOOL:
      return Encoding(data, [&data](int64_t i, JsonText& out) {
        out.Append(bit_util::GetBit(data.buffers[1]->data(), data.offset + i) ? "true" : "false");
      });
    case Type::INT32:
      return each(int32_t{}, integer);
    case Type::INT64:
      return each(int64_t{}, integer);
    case Type::UINT64:
      return each(uint64_t{}, integer);
    case Type::FLOAT:
      return each(float{}, real);
    case Type::DOUBLE:
      return each(double{}, real);
    case Type::HALF_FLOAT:
      return each(uint16_t{}, [](uint16_t bits, JsonText& out) {
        WriteReal(arrow::util::Float16::FromBits(bits).ToDouble(), out);
      });
    default:
      break;
  }
  if (IsText(id)) return TextEncoder(data);
  if (IsVariant(*data.type)) return VariantEncoder(data);
  if (arrow::is_decimal(id)) return DecimalEncoder(data);
  if (arrow::is_temporal(id)) {
    return QuotingEncoder(data, [&data](int64_t i, char* at) {
      return SpellTemporal(*data.type, IntegerAt(data, i), at);
    });
  }
  if (IsUuid(*data.type)) {
    return QuotingEncoder(data,
                          [&data](int64_t i, char* at) { return SpellUuid(BytesAt(data, i), at); });
  }
  if (arrow::is_interval(id))
    return Encoding(data, std::bind_front(WriteInterval, std::cref(data)));
  return Encoding(data, [&data, id](int64_t i, JsonText& out) {
    if (IsBytes(id) || id == Type::FIXED_SIZE_BINARY) {
      WriteString(arrow::util::base64_encode(BytesAt(data, i)), out);
    } else {
      WriteInteger(IntegerAt(data, i), out);
    }
  });
}

EncoderPtr VerbatimEncoder(const ArrayData& data, const std::string& path) {
  return Encoding(
      data, [&data, path, compactor = std::make_unique<JsonCompactor>()](int64_t i, JsonText& out) {
        const std::string_view text = BytesAt(data, i);
        const auto compact = compactor->Compact(text);
        if (!compact) {
          throw std::invalid_argument(DescribePath(path) + " is marked as arrow.json, but " +
                                      Quoted(text, 60) +
                                      " is not JSON; cast it to a utf8 field without that mark");
        }
        out.Append(*compact);
      });
}

Result<EncoderPtr> ChildEncoder(const ArrayData& parent, int index, const std::string& path) {
  const Data& child = parent.child_data[index];
  if (IsText(child->type->id()) && HoldsJsonText(*parent.type->field(index)))
    return VerbatimEncoder(*child, path);
  return JsonEncoder::Make(child, path);
}

// `names` stand in for those of the fields.
Result<EncoderPtr> StructEncoder(const ArrayData& data, const std::string& path,
                                 std::vector<std::string_view> names) {
  struct Member {
    Validity valid;
    // Where its null stands in the blank.
    int64_t place;
    EncoderPtr value;
  };
  std::vector<Member> members;
  // The object with every member null. What lies between two values is copied from it in one step.
  std::string blank = "{";
  for (size_t i = 0; i < names.size(); ++i) {
    if (i > 0) blank += ',';
    AppendJsonString(names[i], blank);
    blank += ':';
    ARROW_ASSIGN_OR_RAISE(auto value, ChildEncoder(data, i, ChildPath(path, *data.type, i)));
    members.push_back({value->valid(), std::ssize(blank), std::move(value)});
    blank += kNullText;
  }
  if (const auto name = FindRepeated(names)) {
    return Status::NotImplemented("JSON cannot store duplicate fields named ", Quoted(*name),
                                  "; rename one");
  }
  const int64_t blank_size = std::ssize(blank += '}');
  blank.append(kSlackBytes, ' ');
  return Encoding(data, [members = std::move(members), blank = std::move(blank), blank_size,
                         offset = data.offset](int64_t i, JsonText& out) {
    const char* const text = blank.data();
    const int64_t slot = offset + i;
    int64_t done = 0;
    for (const auto& [valid, place, value] : members) {
      if (!valid[slot]) continue;
      out.AppendPadded(text + done, place - done);
      done = place + kNullText.size();
      value->WriteValue(slot, out);
    }
    out.AppendPadded(text + done, blank_size - done);
  });
}

EncoderPtr ListEncoder(const ArrayData& data, EncoderPtr items) {
  return VisitListBounds(data, [&](auto bounds) {
    return Encoding(data, [bounds, items = std::move(items)](int64_t i, JsonText& out) {
      const int64_t first = bounds.begin(i), size = bounds.size(i);
      out.Append('[');
      for (int64_t slot = first; slot < first + size; ++slot) {
        items->Write(slot, out);
        out.Append(',');
      }
      out.Remove(size > 0);
      out.Append(']');
    });
  });
}

Result<EncoderPtr> MapEncoder(const ArrayData& data, const std::string& path) {
  const ArrayData& entries = *data.child_data[0];
  if (!IsText(entries.child_data[0]->type->id())) {
    ARROW_ASSIGN_OR_RAISE(auto items, StructEncoder(entries, path + "[]", {"key", "value"}));
    return ListEncoder(data, std::move(items));
  }
  ARROW_ASSIGN_OR_RAISE(auto values, ChildEncoder(entries, 1, path + "[]"));
  return Encoding(data, [&data, &entries, path, keys = TextEncoder(*entries.child_data[0]),
                         values = std::move(values),
                         names = std::make_unique<std::vector<std::string_view>>()](int64_t i,
                                                                                    JsonText& out) {
    const Run items = ListItemsAt(data, i);
    names->clear();
    out.Append('{');
    for (int64_t slot = entries.offset + items.start; std::ssize(*names) < items.length; ++slot) {
      if (!names->empty()) out.Append(',');
      names->push_back(BytesAt(*entries.child_data[0], slot));
      keys->Write(slot, out);
      out.Append(':');
      values->Write(slot, out);
    }
    out.Append('}');
    if (const auto name = FindRepeated(*names)) {
      throw std::invalid_argument("a JSON object cannot hold the duplicate key " + Quoted(*name) +
                                  " of the map in " + DescribePath(path) +
                                  "; cast it to a list of structs");
    }
  });
}

}  // namespace

void JsonText::Grow(size_t size) {
  const std::string_view text = view();
  auto larger = Allocate(std::max(2 * text.size(), text.size() + size) + 4 * kSlackBytes);
  if (!larger.ok()) throw std::bad_alloc();
  start_ = MutableValues<char>(*larger);
  next_ = std::ranges::copy(text, start_).out;
  end_ = start_ + (*larger)->size();
  buffer_ = std::move(*larger);
}

Result<EncoderPtr> JsonEncoder::Make(const Data& array, const std::string& path) {
  const ArrayData& data = *array;
  const Type::type id = data.type->id();
  if (id == Type::MAP) return MapEncoder(data, path);
  if (id == Type::STRUCT) {
    std::vector<std::string_view> names;
    for (const auto& field : data.type->fields()) names.push_back(field->name());
    return StructEncoder(data, path, std::move(names));
  }
  if (!arrow::is_nested(id)) return LeafEncoder(data);

  std::vector<EncoderPtr> children;
  for (int i = 0; i < data.type->num_fields(); ++i) {
    ARROW_ASSIGN_OR_RAISE(children.emplace_back(),
                          ChildEncoder(data, i, ChildPath(path, *data.type, i)));
  }
  if (IsList(id)) return ListEncoder(data, std::move(children[0]));
  return Encoding(data, [&data, members = std::move(children)](int64_t i, JsonText& out) {
    const Variant variant = VariantAt(data, i);
    members[variant.child]->Write(variant.index, out);
  });
}

}  // namespace nested_arrow
