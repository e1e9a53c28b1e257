// An expression once its types are known: nodes that each give a flat array at one level.
#pragma once

#include "expr/expr.h"
#include "expr/kernel.h"

namespace nested_arrow {

struct Node;
using NodePtr = const Node*;

// The operand of a reducer, with what where(), sortBy() and rolling() say of it.
struct Folded {
  NodePtr value = nullptr, condition = nullptr;
  // Encoded keys.
  NodePtr order = nullptr;
  // That of minBy or maxBy.
  NodePtr key = nullptr;
  // How many values up to each one are folded, or zero for all of its list.
  int64_t width = 0;
  // The deepest of theirs.
  NodePtr level = nullptr;
};

struct Node {
  enum class Kind {
    kInput,
    kConstant,
    kApply,     // `operation` on operands of this level, or constants
    kItems,     // The visible items of the list operands[0]. Such a node is also a level
    kPosition,  // In the list of this level
    kRepeat,    // operands[0], from one level further out
    kCollect,   // Lists of the level operands[0], of operands[1], where any operands[2] is true
    kAlong,     // `operation` gets a large list of each operand, and gives a value for each item
    kIndexed,   // The items of this level, as `indexed` has them
    kFolded,    // `folded`, on its way to a reducer. Never evaluated
  };

  Kind kind;
  TypePtr type;
  // The items of the innermost list that this is in, or null if it is in none.
  NodePtr level = nullptr;
  std::vector<NodePtr> operands;
  Data constant;
  // A literal whose type was not stated.
  bool adapts = false;
  Operation operation;
  Folded folded;
  // For a list of structs whose fields are items of other lists, and for its level: the same with
  // each field as a dictionary of those items. Only what is used of them is then gathered.
  NodePtr indexed = nullptr;
  // Where operands[0] stores it, if it is a field.
  int field = -1;
  // The part of the expression that it was first made for.
  const Expr* source = nullptr;
  // The metadata of an extension type, such as JSON, of the values that it picks from.
  mutable Metadata mark;
  // Asked for more than once, so worth keeping.
  mutable bool shared = false;

  bool is_constant() const { return kind == Kind::kConstant; }
  const TypePtr& value_type() const { return ValueType(type); }
  Type::type id() const { return value_type()->id(); }
};

inline NodePtr OuterLevel(NodePtr level) { return level->operands[0]->level; }
// Whether `outer` is `level`, or a level further out.
bool Encloses(NodePtr outer, NodePtr level);
inline bool IsMapEntry(NodePtr node) {
  return node->kind == Node::Kind::kItems && node->operands[0]->id() == Type::MAP;
}
// The name of field `index` of a struct node. Those of a map's entries are `key` and `value`.
std::string FieldName(NodePtr parent, int index);
// The path at which a node's values are stored in the input, if they are.
std::optional<FieldNames> StoredPath(NodePtr node);
// The metadata of its extension type, if it has one.
Metadata MarkOf(NodePtr node);
Metadata MarkOf(const arrow::Field& field);
// How a message names the list of a level.
std::string DescribeLevel(NodePtr level);

// Owns nodes. The same field or items asked for twice are one node, so levels compare by address.
class Graph {
 public:
  explicit Graph(TypePtr input);
  Graph(const Graph&) = delete;

  NodePtr input() const { return &nodes_.front(); }

  // Keeps an expression for as long as the nodes that name it.
  Expr& Own(Expr expr) { return sources_.emplace_back(std::move(expr)); }
  // What the next nodes are made for.
  const Expr* source = nullptr;
  // How many operations that can fail have been asked for.
  int64_t fallible = 0;
  // Whether any of them multiplies.
  bool multiplies = false;
  // What binding each call has shown, by its key.
  struct Facts {
    bool total, on_group;
  };
  std::unordered_map<std::string, Facts> facts;

  NodePtr Constant(Data value, bool adapts = false);
  NodePtr Field(NodePtr parent, int index);
  NodePtr Items(NodePtr list);
  // Steps into lists until the values are not lists.
  NodePtr Innermost(NodePtr node);
  NodePtr Position(NodePtr level);
  // Works out its level.
  Result<NodePtr> Hold(Folded folded);

  // The operands meet at the deepest of their levels.
  Result<NodePtr> Apply(Operation operation, std::vector<NodePtr> operands);
  // The same, but if all that was `given` are literals that adapt, so is the result.
  Result<NodePtr> ApplyToLiterals(Operation operation, std::vector<NodePtr> operands,
                                  const std::vector<NodePtr>& given);
  // The kernel gets a large list of each operand for each list of `level`.
  NodePtr Along(NodePtr level, Operation operation, std::vector<NodePtr> operands);
  // From a list of structs of dictionaries, the list of the structs that they stand for.
  NodePtr Gathered(NodePtr indexed);
  // Fails on a value that would change.
  Result<NodePtr> Cast(NodePtr node, const TypePtr& type);

  // A list of `type` for each list of `level`. The condition may be null.
  NodePtr Collect(NodePtr level, NodePtr value, NodePtr condition, TypePtr type);
  // The value as it is stored at `level`: repeated inward, or gathered outward into lists.
  Result<NodePtr> MoveTo(NodePtr node, NodePtr level);

  // The node that was made under this key, or else the one that `make` gives.
  Result<NodePtr> Once(const std::string& key, const std::function<Result<NodePtr>()>& make);

 private:
  Node& Add(Node::Kind kind, TypePtr type, NodePtr level, std::vector<NodePtr> operands = {});
  NodePtr Repeat(NodePtr node, NodePtr level);
  Result<NodePtr> Deepest(const std::vector<NodePtr>& operands) const;

  std::deque<Node> nodes_;
  std::deque<Expr> sources_;
  std::unordered_map<std::string, NodePtr> known_;
};

// Identifies a node in a key of Graph::Once.
inline std::string KeyOf(NodePtr node) {
  return std::to_string(reinterpret_cast<uintptr_t>(node)) + ",";
}

// A list of the same kind as `list`, or a plain one for a map, with other items.
TypePtr ListLike(const TypePtr& list, const TypePtr& item);
// The items of a map, under the names `key` and `value`.
TypePtr EntryType(const DataType& map);
// The same kind of list if its rows may have any length, else a plain one.
TypePtr Resizable(const TypePtr& list);

// Structs of dictionaries, or their type, with each field decoded.
TypePtr GatheredType(const DataType& structs);
Result<Data> GatherFields(const Data& structs);

// The values of a node that is in no list, for each slot of the input. Thread-safe.
Result<Data> Evaluate(NodePtr node, const Data& input);
// The same, but what multiplies makes at most about `part_bytes`, and else sets `parts`.
Result<Data> TryToEvaluate(NodePtr node, const Data& input, int64_t part_bytes, int64_t& parts);
// One of so many slices of about one length.
Data PartOf(const Data& input, int64_t index, int64_t parts);

}  // namespace nested_arrow
