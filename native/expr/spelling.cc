#include "expr/spelling.h"

#include <cmath>

#include "base/text.h"
#include "expr/expr.h"
#include "nested/layout.h"
#include "print/preview.h"
#include "values/leaf_speller.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMaxCharacters = 80;
constexpr int64_t kMaxItems = 10;

enum Precedence { kOr, kAnd, kNot, kComparison, kSum, kProduct, kSign, kAtom };

struct Operator {
  std::string_view function, sign;
  Precedence precedence;
};

constexpr Operator kOperators[] = {
    {"or", "or", kOr},          {"and", "and", kAnd},      {"not", "not ", kNot},
    {"eq", "=", kComparison},   {"ne", "!=", kComparison}, {"lt", "<", kComparison},
    {"lte", "<=", kComparison}, {"gt", ">", kComparison},  {"gte", ">=", kComparison},
    {"add", "+", kSum},         {"sub", "-", kSum},        {"mul", "*", kProduct},
    {"div", "/", kProduct},     {"mod", "%", kProduct},    {"neg", "-", kSign}};

std::string Enclosed(std::string_view text, char quote) {
  std::string out(1, quote);
  for (const char letter : Printable(text, kMaxCharacters))
    out.append(1 + (letter == quote), letter);
  return out + quote;
}

std::string SpellName(const std::string& name) {
  constexpr std::string_view kReserved[] = {"and",   "or",   "not", "true",
                                            "false", "null", "NaN", "Infinity"};
  const auto is_plain = [](char letter) { return std::isalnum(letter & 0xFF) || letter == '_'; };
  const bool plain = !name.empty() && !std::isdigit(name[0] & 0xFF) &&
                     std::ranges::all_of(name, is_plain) && !std::ranges::count(kReserved, name);
  return plain ? name : Enclosed(name, '`');
}

std::string SpellPath(const Path& path) {
  std::string out;
  for (const auto& name : path.names) {
    for (size_t start = 0, end = 0; end != name.npos; start = end + 1) {
      end = path.dotted ? name.find('.', start) : name.npos;
      out += (out.empty() ? "" : ".") + SpellName(name.substr(start, end - start));
    }
  }
  return out;
}

std::string SpellSlot(const Data& data, int64_t index) {
  const Slot slot = Resolve(*data, index);
  const ArrayData& values = *slot.data;
  const Type::type id = values.type->id();
  if (IsNullAt(values, slot.index)) return "null";
  if (IsText(id)) return Enclosed(BytesAt(values, slot.index), '\'');
  if (id == Type::DOUBLE) return SpellNumber(values.GetValues<double>(1)[slot.index]);
  if (id == Type::TIMESTAMP) {
    std::string text;
    AppendLeaf(values, slot.index, text);
    return "date('" + text + "')";
  }
  if (id == Type::DURATION) {
    const int places = 3 * checked_cast<const arrow::DurationType&>(*values.type).unit();
    std::string text = "duration({seconds: ";
    AppendDecimal(IntegerAt(values, slot.index), places, text);
    return text + "})";
  }
  if (id == Type::LIST || id == Type::LARGE_LIST) {
    const Run items = ListItemsAt(values, slot.index);
    std::string out;
    for (int64_t i = 0; i < items.length; ++i) {
      if (i == kMaxItems || std::ssize(out) > kMaxCharacters) return "[" + out + ", ...]";
      out += (i ? ", " : "") + SpellSlot(values.child_data[0], items.start + i);
    }
    return "[" + out + "]";
  }
  const std::string text = PreviewArray(values.Slice(slot.index, 1), {kMaxCharacters, kMaxItems});
  return text.substr(1, text.size() - 2);
}

std::string Spell(const Expr& expr, int context);

std::string SpellOperator(const Expr& expr, const Operator& op) {
  if (op.precedence == kNot || op.precedence == kSign)
    return std::string(op.sign) + Spell(expr.operands[0], op.precedence);
  std::string out = Spell(expr.operands[0], op.precedence + (op.precedence == kComparison));
  for (size_t k = 1; k < expr.operands.size(); ++k)
    out += " " + std::string(op.sign) + " " + Spell(expr.operands[k], op.precedence + 1);
  return out;
}

// With the keys as sort() and over() take them.
std::string SpellWithKeys(const Expr& expr) {
  std::string by, order;
  for (size_t k = 1; k < expr.operands.size() && k <= expr.names.size(); ++k) {
    const auto [descending, nulls_first] = OrderNamed(expr.names[k - 1]);
    std::string key = Spell(expr.operands[k], kOr);
    if (descending || nulls_first) {
      key = "{by: " + key + (descending ? ", descending: true" : "") +
            (nulls_first ? ", nulls: 'first'}" : "}");
    }
    std::string& keys = expr.names[k - 1] == "by" ? by : order;
    keys += (keys.empty() ? "" : ", ") + key;
  }
  if (expr.Is("over")) {
    order = "{" + (by.empty() ? "" : "by: [" + by + (order.empty() ? "]" : "], ")) +
            (order.empty() ? "" : "orderBy: [" + order + "]") + "}";
  }
  return expr.function + "(" + Spell(expr.operands[0], kOr) + ", " + order + ")";
}

std::string SpellCall(const Expr& expr) {
  if (expr.IsOneOf({"sortBy", "over"})) return SpellWithKeys(expr);
  if (expr.Is("hmac")) return "hmac(" + Spell(expr.operands.at(0), kOr) + ", <key>)";
  const bool has_fields = expr.IsOneOf({"struct", "zip", "cross"});
  std::string inside;
  for (size_t k = 0; k < expr.operands.size(); ++k) {
    const bool branches = expr.Is("when") && k % 2 == 0;
    const bool last = k + 1 == expr.operands.size();
    inside += k == 0 ? "" : !branches ? ", " : last ? ").otherwise(" : ").when(";
    if (has_fields && k < expr.names.size()) inside += SpellName(expr.names[k]) + ": ";
    inside += Spell(expr.operands[k], kOr);
  }
  if (has_fields) inside = "{" + inside + "}";
  for (size_t k = 0; expr.Is("combinations") && k < expr.names.size(); ++k)
    inside += ", " + Enclosed(expr.names[k], '\'');
  if (expr.Is("listOf")) return "list([" + inside + "])";
  if (expr.Is("call")) inside = Enclosed(expr.names.at(0), '\'') + ", [" + inside + "]";
  if (expr.Is("field")) inside += ", " + Enclosed(expr.path.ToString(), '\'');
  if (expr.literal) inside += ", " + SpellValue(expr.literal);
  if (expr.type) inside += ", " + DescribeType(*expr.type);
  return expr.function + "(" + inside + ")";
}

std::string Spell(const Expr& expr, int context) {
  if (expr.is_column()) return SpellPath(expr.path);
  if (expr.is_literal()) return SpellValue(expr.literal);
  const auto op = std::ranges::find(kOperators, expr.function, &Operator::function);
  if (op == std::end(kOperators) || expr.operands.empty()) return SpellCall(expr);
  const std::string text = SpellOperator(expr, *op);
  return op->precedence < context ? "(" + text + ")" : text;
}

}  // namespace

std::string SpellNumber(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number < 0 ? "-Infinity" : "Infinity";
  char text[kMaxNumberCharacters];
  return std::string(text, SpellFloat(number, FloatStyle::kText, text));
}

std::string SpellValue(const Data& data) { return SpellSlot(data, 0); }

std::string ToString(const Expr& expr) { return Spell(expr, kOr); }

}  // namespace nested_arrow
