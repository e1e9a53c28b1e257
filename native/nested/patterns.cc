// A pattern is an automaton that is walked down the type, over the letters of each name. A dot in
// the pattern also matches one inside a name, so a flattened field matches as it did before.
#include "nested/patterns.h"

#include "base/text.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

class Pattern {
 public:
  // For each token, and for the end, whether the text so far can have led there.
  using States = std::vector<bool>;

  explicit Pattern(std::string_view text) {
    for (size_t start = 0, end = 0; end != text.npos; start = end + 1) {
      end = text.find('.', start);
      const std::string_view name = text.substr(start, end - start);
      if (name == "**") {
        tokens_.insert(tokens_.end(), {kSkipTwo, '.', kAnyText});
        continue;
      }
      tokens_.push_back('.');
      for (const uint8_t letter : name) tokens_.push_back(letter == '*' ? kInName : letter);
    }
  }

  bool is_deep() const { return std::ranges::count(tokens_, kAnyText) > 0; }
  bool ends_deep() const { return tokens_.back() == kAnyText; }
  bool ends_open() const { return ends_deep() || tokens_.back() == kInName; }

  States Start() const {
    States states(tokens_.size() + 1);
    states[0] = true;
    return Closed(std::move(states));
  }

  States Enter(States states, std::string_view name) const {
    states = After(states, kNextName);
    // What was a struct that matches is several names after flatten.
    bool has_matched = false;
    for (const uint8_t letter : name) {
      has_matched |= letter == '.' && states.back() && is_deep();
      states = After(states, letter);
    }
    if (has_matched) states.back() = true;
    return states;
  }

  static bool IsLive(const States& states) { return std::ranges::count(states, true) > 0; }

 private:
  static constexpr int kInName = -1, kAnyText = -2, kSkipTwo = -3, kNextName = -4;

  States Closed(States states) const {
    for (size_t i = 0; i < tokens_.size(); ++i) {
      if (states[i] && tokens_[i] < 0) states[i + 1] = true;
      if (states[i] && tokens_[i] == kSkipTwo) states[i + 3] = true;
    }
    return states;
  }

  States After(const States& states, int letter) const {
    States next(states.size());
    for (size_t i = 0; i < tokens_.size(); ++i) {
      if (!states[i]) continue;
      if (tokens_[i] == kAnyText || (tokens_[i] == kInName && letter != kNextName)) next[i] = true;
      if (tokens_[i] == (letter == kNextName ? '.' : letter)) next[i + 1] = true;
    }
    return Closed(std::move(next));
  }

  std::vector<int> tokens_;
};

bool HasNames(const arrow::Field& field) {
  const TypePtr type = DecodedType(field.type());
  return type->id() == Type::STRUCT || IsVariant(*type) || HoldsJsonText(field) ||
         std::ranges::any_of(type->fields(),
                             [](const FieldPtr& child) { return HasNames(*child); });
}

// What the field is, if its values may have names that its type does not show.
const char* OpaqueKind(const arrow::Field& field, const DataType& type) {
  if (IsVariant(type)) return "a Variant";
  if (HoldsJsonText(field)) return "JSON text";
  if (arrow::is_union(type.id())) return HasNames(field) ? "a union" : nullptr;
  if (type.id() != Type::MAP) return nullptr;
  const DataType& entry = *type.field(0)->type();
  const bool has_values = entry.field(1)->type()->id() != Type::NA;
  return has_values && IsText(DecodedType(entry.field(0)->type())->id()) ? "a map from text"
                                                                         : nullptr;
}

struct Opaque {
  Names path;
  const char* kind;
  std::string pattern;
};

struct Matcher {
  const std::string& text;
  const PatternUse& use;
  std::vector<Path>& found;
  std::vector<Opaque>& opaque;
  const Pattern pattern{text};
  Names path;

  void Inside(const arrow::Field& field, const DataType& type, const Pattern::States& states) {
    if (IsEncoded(type.id())) return Inside(field, *EncodedValueType(type), states);
    const char* kind = OpaqueKind(field, type);
    if (kind && pattern.is_deep() && Pattern::IsLive(pattern.Enter(states, "")))
      opaque.push_back({path, kind, text});
    if (type.id() == Type::MAP) {
      // These two are no names of the user's, so a wildcard does not end on them.
      const bool is_named = !pattern.is_deep() && !pattern.ends_open();
      const DataType& entry = *type.field(0)->type();
      Visit(*entry.field(0), "key", states, is_named);
      Visit(*entry.field(1), "value", states, is_named || pattern.ends_deep(),
            /*is_optional=*/true);
    } else if (IsList(type.id())) {
      Inside(*type.field(0), *type.field(0)->type(), states);
    } else if (type.id() == Type::STRUCT) {
      for (const FieldPtr& child : type.fields()) Visit(*child, child->name(), states, true);
    }
  }

  // A pattern need not spell a name that is optional.
  void Visit(const arrow::Field& field, const std::string& name, const Pattern::States& outer,
             bool may_match, bool is_optional = false) {
    Pattern::States states = pattern.Enter(outer, name);
    const bool passes = is_optional && !(may_match && states.back());
    for (size_t i = 0; passes && i + 1 < outer.size(); ++i) states[i] = states[i] || outer[i];
    if (!Pattern::IsLive(states)) return;
    path.push_back(name);
    const bool is_passed_over =
        use.finds_inner && pattern.ends_deep() && Contains(*field.type(), Type::STRUCT);
    const bool matches = may_match && states.back() && !is_passed_over;
    if (matches) found.push_back({path});
    if (!matches || use.finds_inner) Inside(field, *field.type(), states);
    path.pop_back();
  }
};

Status CheckNothingHides(const DataType& row, const std::vector<Path>& handled,
                         const std::vector<Opaque>& opaque, const std::string& step) {
  if (opaque.empty()) return Status::OK();
  FieldSet fields;
  for (const Path& path : handled) {
    ARROW_ASSIGN_OR_RAISE(const FieldIndices indices, ResolvePath(row, path));
    fields.Add(NamesAt(row, indices), FieldSet::All());
  }
  for (const auto& [path, kind, pattern] : opaque) {
    if (const FieldSet* inside = fields.Find(path); inside && inside->whole()) continue;
    return Status::NotImplemented(step, " cannot look for ", Quoted(pattern), " inside ",
                                  Quoted(Path{path}.ToString()), ", which is ", kind,
                                  "; drop that field or cast it to a struct first, or pass opaque: "
                                  "'keep' to leave it as it is");
  }
  return Status::OK();
}

}  // namespace

Result<std::vector<Path>> ExpandPatterns(const DataType& row, const std::vector<Path>& paths,
                                         const PatternUse& use) {
  std::vector<Path> found;
  std::vector<Opaque> opaque;
  for (const Path& path : paths) {
    if (!path.dotted || path.names[0].find('*') == std::string::npos ||
        ResolvePath(row, path).ok()) {
      found.push_back(path);
      continue;
    }
    const size_t before = found.size();
    Matcher matcher{path.names[0], use, found, opaque};
    matcher.Inside(arrow::Field("", arrow::null()), row, matcher.pattern.Start());
    if (found.size() == before)
      return Status::KeyError("no field matches the pattern ", Quoted(path.names[0]));
  }
  if (use.redacts) ARROW_RETURN_NOT_OK(CheckNothingHides(row, found, opaque, *use.redacts));
  return found;
}

}  // namespace nested_arrow
