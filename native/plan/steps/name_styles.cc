// Words end at a space, a hyphen or an underscore, and where the case of the letters shows it, as
// in userName and HTTPServer. Other signs stay. So do the dots of a flattened name, and underscores
// at the start, which keep _id apart from id.
#include "plan/steps/name_styles.h"

#include "base/text.h"
#include "expr/functions/case_mapping.h"
#include "expr/literals.h"

namespace nested_arrow {
namespace {

Result<std::string> InCase(const Kernel& kernel, std::string_view text) {
  ARROW_ASSIGN_OR_RAISE(const Expr given, TextLiteral(text));
  ARROW_ASSIGN_OR_RAISE(const Data changed, kernel({{{given.literal}}, 1}));
  return std::string(BytesAt(*changed, 0));
}

struct Styler {
  Kernel lower, upper;
  bool is_snake;

  struct Letter {
    std::string_view text;
    bool is_upper, is_lower;
  };

  Result<std::vector<std::string>> Words(std::string_view name) const {
    std::vector<Letter> letters;
    for (size_t at = 0; at < name.size(); at += letters.back().text.size()) {
      const std::string_view text = name.substr(at, SizeOfCharacter(name[at]));
      ARROW_ASSIGN_OR_RAISE(const std::string small, InCase(lower, text));
      ARROW_ASSIGN_OR_RAISE(const std::string large, InCase(upper, text));
      letters.push_back({text, small != text, large != text});
    }
    std::vector<std::string> words(1);
    for (size_t i = 0; i < letters.size(); ++i) {
      const Letter& letter = letters[i];
      const bool separates = letter.text == " " || letter.text == "_" || letter.text == "-";
      const bool starts_word =
          letter.is_upper && i > 0 && !std::ispunct(letters[i - 1].text[0] & 0xFF) &&
          (!letters[i - 1].is_upper || (i + 1 < letters.size() && letters[i + 1].is_lower));
      if (separates || starts_word) words.emplace_back();
      if (!separates) words.back() += letter.text;
    }
    std::erase(words, "");
    return words;
  }

  Result<std::string> operator()(std::string_view name) const {
    std::string out;
    for (size_t start = 0, end = 0; end != name.npos; start = end + 1) {
      end = name.find('.', start);
      const std::string_view part = name.substr(start, end - start);
      ARROW_ASSIGN_OR_RAISE(const auto words, Words(part));
      out += start > 0 ? "." : "";
      out += words.empty() ? part : part.substr(0, part.find_first_not_of('_'));
      for (size_t k = 0; k < words.size(); ++k) {
        const size_t capital = k > 0 && !is_snake ? SizeOfCharacter(words[k][0]) : 0;
        ARROW_ASSIGN_OR_RAISE(const std::string head, InCase(upper, words[k].substr(0, capital)));
        ARROW_ASSIGN_OR_RAISE(const std::string rest, InCase(lower, words[k].substr(capital)));
        out += (k > 0 && is_snake ? "_" : "") + head + rest;
      }
    }
    return out;
  }
};

}  // namespace

Result<Restyle> NameStyle(const std::string& style) {
  ARROW_ASSIGN_OR_RAISE(const Kernel lower, CaseKernel(false));
  if (style == "lower") return Restyle(std::bind_front(InCase, lower));
  if (style != "snake_case" && style != "camelCase")
    return Status::NotImplemented("there is no style of names ", Quoted(style));
  ARROW_ASSIGN_OR_RAISE(const Kernel upper, CaseKernel(true));
  return Restyle(Styler{lower, upper, style == "snake_case"});
}

}  // namespace nested_arrow
