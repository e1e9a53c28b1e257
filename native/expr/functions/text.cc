#include "base/text.h"

#include <arrow/compute/api_scalar.h>
#include <arrow/util/bitmap_ops.h>
#include <arrow/util/utf8.h>

#include "base/percent.h"
#include "expr/call.h"
#include "expr/frame.h"
#include "expr/functions/case_mapping.h"
#include "expr/literals.h"
#include "nested/gather.h"
#include "nested/structs.h"

namespace nested_arrow {
namespace {

namespace cp = arrow::compute;

// libarrow compiles a pattern only when it has a value to look at.
Result<Data> TryOnEmptyText(const Kernel& kernel) {
  ARROW_ASSIGN_OR_RAISE(const Expr empty, TextLiteral(""));
  const auto out = kernel({{{empty.literal}}, 1});
  return out.ok() ? out : Status::TypeError(Printable(out.status().message()));
}

// A text argument, or the pattern inside regex().
struct Pattern {
  std::string text;
  bool is_regex;
};

Result<Pattern> PatternAt(const Call& call, size_t k) {
  ARROW_ASSIGN_OR_RAISE(auto text, call.Text(k));
  // RE2 would match a single byte, and so cut a character in two.
  const bool is_regex =
      call.expr.operands[k].Is("regex") || call.expr.IsOneOf({"matches", "extract"});
  for (size_t at = 0; is_regex && at + 1 < text.size(); at += 1 + (text[at] == '\\')) {
    if (text.compare(at, 2, "\\C") == 0) return Status::TypeError("a pattern cannot hold \\C");
  }
  return Pattern{std::move(text), is_regex};
}

Result<NodePtr> BindRegex(Call& call) {
  ARROW_RETURN_NOT_OK(call.Text(0));
  return call.graph.Constant(call.operands[0]->constant);
}

Result<NodePtr> BindMapping(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const Kernel kernel, call.name() == "trim"
                                                 ? ArrowKernel("utf8_trim_whitespace")
                                                 : CaseKernel(call.name() == "upper"));
  return call.graph.Apply({text->value_type(), kernel}, {text});
}

// Text with which every match of a regular expression starts. It may be empty.
std::string LiteralStart(std::string_view regex) {
  if (regex.find('|') != regex.npos) return "";
  const auto is_plain = [](char c) {
    return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == ' ' || (c >= '0' && c <= '9');
  };
  const size_t size = std::ranges::find_if_not(regex, is_plain) - regex.begin();
  // What follows, even past an empty group of flags, may make the last character optional.
  const bool is_last_sure = size == regex.size() || regex[size] == '.' || regex[size] == '[';
  return std::string(regex.substr(0, is_last_sure || size == 0 ? size : size - 1));
}

// A search for plain text is several times as fast as RE2, which then sees only the values that
// have the start of a match.
Kernel Matcher(const Pattern& pattern) {
  const Kernel match = ArrowKernel("match_substring_regex",
                                   std::make_shared<cp::MatchSubstringOptions>(pattern.text));
  const std::string start = LiteralStart(pattern.text);
  if (start.size() < 3) return match;
  return [match, start](const Operands& in) -> Result<Data> {
    const auto has_start = [&](int64_t i) {
      const std::string_view text = BytesAt(*in[0].data, i);
      return text.size() >= start.size() &&
             ::memmem(text.data(), text.size(), start.data(), start.size());
    };
    constexpr int64_t kSample = 256;
    if (in.length < kSample) return match(in);
    ARROW_ASSIGN_OR_RAISE(Data found, TestEach(in.Slice(0, kSample), has_start));
    if (2 * arrow::internal::CountSetBits(found->buffers[1]->data(), 0, kSample) > kSample)
      return match(in);
    ARROW_ASSIGN_OR_RAISE(found, TestEach(in, has_start));
    const Selection likely = SelectBits(found->buffers[1], in.length);
    if (likely.length() == 0) return found;
    ARROW_ASSIGN_OR_RAISE(const Data values, Gather(in[0].data, likely));
    ARROW_ASSIGN_OR_RAISE(const Data sure, match({{{values}}, values->length}));
    likely.ForEachIndex([&, k = int64_t{0}](int64_t i) mutable {
      bit_util::SetBitTo(found->buffers[1]->mutable_data(), i, BoolAt(*sure, k++));
    });
    return found;
  };
}

Result<NodePtr> BindMatches(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const Pattern pattern, PatternAt(call, 1));
  const Kernel kernel = Matcher(pattern);
  ARROW_RETURN_NOT_OK(TryOnEmptyText(kernel));
  return call.graph.Apply({arrow::boolean(), kernel}, {text});
}

// The pattern with a name on one group, and with no other that captures, as libarrow wants it.
Result<std::string> CapturingOnly(std::string_view pattern, int64_t group) {
  static constexpr std::string_view kNamed = "(?P<group>";
  std::string out;
  int64_t groups = 0;
  bool in_class = false;
  for (std::string_view rest = pattern; !rest.empty();) {
    const auto up_to = [&](std::string_view end, size_t from) {
      return std::min(rest.find(end, from), rest.size()) + end.size();
    };
    size_t size = 1;
    bool captures = false;
    if (rest.starts_with("\\Q")) {
      size = up_to("\\E", 2);
    } else if (rest[0] == '\\') {
      size = 2;
    } else if (in_class) {
      if (rest.starts_with("[:") && rest.find(":]", 2) != rest.npos) size = up_to(":]", 2);
      in_class = rest[0] != ']';
    } else if (rest[0] == '[') {
      // A bracket that comes first stands for itself.
      size = rest.starts_with("[^]") ? 3 : rest.starts_with("[]") ? 2 : 1;
      in_class = true;
    } else if (rest.starts_with("(?P<") || rest.starts_with("(?<")) {
      size = up_to(">", 3);
      captures = true;
    } else {
      captures = rest[0] == '(' && !rest.starts_with("(?");
    }
    // A quotation may end with the pattern, and must not take in what is added.
    if (rest.starts_with("\\Q") && size > rest.size()) {
      out += std::string(rest) + "\\E";
      break;
    }
    out += !captures ? rest.substr(0, size) : ++groups == group ? kNamed : "(?:";
    rest.remove_prefix(std::min(size, rest.size()));
  }
  if (group == 0) return std::string(kNamed) + out + ")";
  if (group > 0 && group <= groups) return out;
  return Status::TypeError("the pattern has no group ", group,
                           "; put one in parentheses, or pass 0 for the whole match");
}

Result<NodePtr> BindExtract(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const Pattern pattern, PatternAt(call, 1));
  ARROW_ASSIGN_OR_RAISE(const int64_t group, call.operands.size() > 2 ? call.Integer(2) : 1);
  ARROW_RETURN_NOT_OK(TryOnEmptyText(Matcher(pattern)));
  ARROW_ASSIGN_OR_RAISE(const std::string named, CapturingOnly(pattern.text, group));
  const Kernel find =
      ArrowKernel("extract_regex_span", std::make_shared<cp::ExtractRegexSpanOptions>(named));
  ARROW_RETURN_NOT_OK(TryOnEmptyText(find));
  const Kernel kernel = [find](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(Data spans, find(in));
    ARROW_ASSIGN_OR_RAISE(spans, FlattenedField(spans, 0));
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*spans));
    TextWriter out;
    for (int64_t i = 0; i < in.length; ++i) {
      const auto part = [&](int k) {
        return IntegerAt(*spans->child_data[0], ListItemsAt(*spans, i).start + k);
      };
      if (BitAt(valid, i)) out.Append(BytesAt(*in[0].data, i).substr(part(0), part(1)));
      out.Close();
    }
    return out.Finish(in[0].data->type, valid);
  };
  return call.graph.Apply({text->value_type(), kernel}, {text});
}

Result<NodePtr> BindPad(Call& call) {
  constexpr int64_t kLongest = 1'000'000;
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const int64_t length, call.Integer(1));
  ARROW_ASSIGN_OR_RAISE(const std::string fill,
                        call.operands.size() > 2 ? call.Text(2) : std::string(" "));
  if (length > kLongest)
    return Status::CapacityError("text can be padded to at most ", kLongest, " characters");
  // The longest padding, and where each of its characters ends.
  std::string padding;
  std::vector<size_t> ends{0};
  while (std::ssize(ends) <= length && !fill.empty()) {
    const size_t at = padding.size() % fill.size();
    ends.push_back(padding.append(fill, at, SizeOfCharacter(fill[at])).size());
  }
  const Kernel kernel = [padding, ends,
                         at_start = call.name() == "padStart"](const Operands& in) -> Result<Data> {
    ARROW_RETURN_NOT_OK(in.allowance->Check(1.0 * in.length * padding.size()));
    ARROW_ASSIGN_OR_RAISE(auto valid, in.AllValid());
    TextWriter out;
    for (int64_t i = 0; i < in.length; ++i) {
      const std::string_view own = BitAt(valid, i) ? BytesAt(*in[0].data, i) : "";
      const int64_t missing = std::max<int64_t>(std::ssize(ends) - 1 - CountCharacters(own), 0);
      const std::string_view added(padding.data(), BitAt(valid, i) ? ends[missing] : 0);
      out.Append(at_start ? added : own);
      out.Append(at_start ? own : added);
      out.Close();
    }
    return out.Finish(in[0].data->type, valid);
  };
  return call.graph.Apply({.type = text->value_type(), .kernel = kernel, .multiplies = true},
                          {text});
}

// As in a browser, a percent sign that starts no escape stays. A plus sign is no space.
Result<Data> UrlDecode(const Operands& in) {
  ARROW_ASSIGN_OR_RAISE(auto valid, in.AllValid());
  TextWriter out;
  for (int64_t i = 0; i < in.length; ++i) {
    const std::string_view text = BitAt(valid, i) ? BytesAt(*in[0].data, i) : "";
    const std::string decoded = PercentDecoded(text);
    if (decoded.size() < text.size() && !arrow::util::ValidateUTF8(decoded))
      return Status::Invalid("its escapes are not UTF-8");
    out.Append(decoded);
    out.Close();
  }
  return out.Finish(in[0].data->type, valid);
}

Result<NodePtr> BindUrlDecode(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  arrow::util::InitializeUTF8();
  return call.graph.Apply({text->value_type(), UrlDecode, true}, {text});
}

// From JavaScript's $1, $& and $$ to RE2's backslashes.
std::string ToRewrite(std::string_view replacement, bool expand) {
  std::string out;
  for (size_t i = 0; i < replacement.size(); ++i) {
    const char letter = replacement[i], next = i + 1 < replacement.size() ? replacement[i + 1] : 0;
    if (expand && letter == '$' && (next == '$' || next == '&' || (next >= '1' && next <= '9'))) {
      out += next == '$' ? "$" : std::string{'\\', next == '&' ? '0' : next};
      ++i;
    } else {
      out.append(1 + (letter == '\\'), letter);
    }
  }
  return out;
}

Result<NodePtr> BindReplaceAll(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const Pattern pattern, PatternAt(call, 1));
  ARROW_ASSIGN_OR_RAISE(auto replacement, call.Text(2));
  // libarrow's plain search never gets past an empty pattern.
  const bool by_regex = pattern.is_regex || pattern.text.empty();
  if (by_regex) replacement = ToRewrite(replacement, pattern.is_regex);
  const Kernel kernel =
      ArrowKernel(by_regex ? "replace_substring_regex" : "replace_substring",
                  std::make_shared<cp::ReplaceSubstringOptions>(pattern.text, replacement));
  ARROW_RETURN_NOT_OK(TryOnEmptyText(kernel));
  return call.graph.Apply({text->value_type(), kernel}, {text});
}

// An empty separator gives the characters.
Result<Data> Split(const Data& data, std::string_view separator) {
  TextWriter parts;
  PoolVector<int64_t> offsets{0};
  const Validity valid(*data);
  for (int64_t i = 0; i < data->length; ++i) {
    std::string_view rest = valid[i] ? BytesAt(*data, i) : "";
    for (bool more = valid[i] && !(separator.empty() && rest.empty()); more;) {
      size_t end = separator.empty() ? 1 : rest.find(separator);
      while (separator.empty() && end < rest.size() && (rest[end] & 0xC0) == 0x80) ++end;
      parts.Append(rest.substr(0, end));
      parts.Close();
      more = end < rest.size();
      if (more) rest.remove_prefix(end + separator.size());
    }
    offsets.push_back(parts.length());
  }
  ARROW_ASSIGN_OR_RAISE(auto items, parts.Finish(data->type, nullptr));
  ARROW_ASSIGN_OR_RAISE(auto validity, ValidBits(*data));
  return MakeList(arrow::list(data->type), offsets, validity, items);
}

Result<NodePtr> BindSplit(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const Pattern pattern, PatternAt(call, 1));
  Kernel kernel = [pattern](const Operands& in) { return Split(in[0].data, pattern.text); };
  if (pattern.is_regex) {
    // libarrow's own split never gets past an empty match. No text holds this byte.
    constexpr const char* kMark = "\xFF";
    const Kernel mark =
        ArrowKernel("replace_substring_regex",
                    std::make_shared<cp::ReplaceSubstringOptions>(pattern.text, kMark));
    ARROW_ASSIGN_OR_RAISE(auto trial, TryOnEmptyText(mark));
    if (!BytesAt(*trial, 0).empty())
      return Status::TypeError("the separator matches empty text; to get characters, split at ''");
    kernel = [mark](const Operands& in) -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(auto marked, mark(in));
      return Split(marked, kMark);
    };
  }
  return call.graph.Apply({arrow::list(text->value_type()), kernel}, {text});
}

Result<NodePtr> BindConcat(Call& call) {
  std::vector<NodePtr> parts;
  TypePtr type = arrow::utf8();
  for (size_t k = 0; k < call.operands.size(); ++k) {
    const NodePtr part = parts.emplace_back(call.graph.Innermost(call.operands[k]));
    const Type::type id = part->id();
    const bool prints = kNumbers.holds(id) || id == Type::BOOL || arrow::is_temporal(id) ||
                        IsUuid(*part->value_type());
    if (!IsText(id) && !prints && id != Type::NA) return call.Refuse(k, part, "text");
    if (IsText(id) && id != Type::STRING) type = arrow::large_utf8();
  }
  for (NodePtr& part : parts) {
    ARROW_ASSIGN_OR_RAISE(part, call.graph.Cast(part, type));
  }
  const Kernel kernel = [type](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto valid, in.AllValid());
    TextWriter out;
    for (int64_t i = 0; i < in.length; ++i) {
      for (size_t k = 0; BitAt(valid, i) && k < in.size(); ++k)
        out.Append(BytesAt(*in[k].data, in[k].Slot(i)));
      out.Close();
    }
    return out.Finish(type, valid);
  };
  return call.graph.Apply({type, kernel}, std::move(parts));
}

Result<NodePtr> BindSearch(Call& call) {
  const std::string& name = call.name();
  if (name == "includes" && IsList(call.operands[0]->id())) {
    NodePtr lists = call.operands[0], value = call.operands[1];
    MatchItemDepth(call.graph, lists, value);
    ARROW_ASSIGN_OR_RAISE(const NodePtr node, ListIncludes(call.graph, lists, value));
    if (node) return node;
    return Status::TypeError(call.Describe(0, call.graph.Items(lists)), " and ",
                             call.Describe(1, value), ", which do not compare");
  }
  ARROW_ASSIGN_OR_RAISE(const NodePtr text, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const NodePtr part, call.Take(1, kTexts));
  using View = std::string_view;
  const auto found = name == "startsWith" ? +[](View a, View b) { return a.starts_with(b); }
                     : name == "endsWith" ? +[](View a, View b) { return a.ends_with(b); }
                                          : +[](View a, View b) { return a.find(b) != a.npos; };
  const Kernel kernel = [found](const Operands& in) {
    return TestEach(in, [&](int64_t i) {
      return found(BytesAt(*in[0].data, in[0].Slot(i)), BytesAt(*in[1].data, in[1].Slot(i)));
    });
  };
  return call.graph.Apply(BySlot(arrow::boolean(), kernel), {text, part});
}

}  // namespace

Functions TextFunctions() {
  static constexpr Function kAll[] = {
      {"lower", 1, 1, BindMapping},      {"upper", 1, 1, BindMapping},
      {"trim", 1, 1, BindMapping},       {"matches", 2, 2, BindMatches},
      {"startsWith", 2, 2, BindSearch},  {"endsWith", 2, 2, BindSearch},
      {"includes", 2, 2, BindSearch},    {"replaceAll", 3, 3, BindReplaceAll},
      {"split", 2, 2, BindSplit},        {"concat", 1, kAnyNumber, BindConcat},
      {"regex", 1, 1, BindRegex},        {"extract", 2, 3, BindExtract},
      {"padStart", 2, 3, BindPad},       {"padEnd", 2, 3, BindPad},
      {"urlDecode", 1, 1, BindUrlDecode}};
  return kAll;
}

}  // namespace nested_arrow
