// What a function of the language is given to make its node from.
#pragma once

#include "expr/graph.h"

namespace nested_arrow {

// The types that an operand may have.
struct Domain {
  const char* name;
  bool (*holds)(Type::type);
  // What an operand of the null type becomes.
  const TypePtr& (*null_as)();
};

extern const Domain kBooleans, kNumbers, kIntegers, kTexts, kOrdered;

struct Call {
  Graph& graph;
  const Expr& expr;
  std::vector<NodePtr> operands;
  // The rows of the group, in an aggregation.
  NodePtr group;
  // Whether the function folds those rows, or runs along them.
  bool on_group = false;

  const std::string& name() const { return expr.function; }

  // Operand `k`, with its lists stepped into, in a type that libarrow has kernels for.
  Result<NodePtr> Take(size_t k, const Domain& domain);
  // The same for an integer, as int64.
  Result<NodePtr> TakeIndex(size_t k);
  // Operand `k`, which must be a list. A map becomes the list of its entries.
  Result<NodePtr> TakeList(size_t k);
  // An argument that must be a literal.
  Result<std::string> Text(size_t k) const;
  Result<int64_t> Integer(size_t k) const;

  // Says that operand `k`, now `node`, is not what was expected.
  Status Refuse(size_t k, NodePtr node, std::string_view expected) const;
  // "qty is int32"
  std::string Describe(size_t k, NodePtr node) const;
};

// The node without views, half floats or narrow decimals, which few kernels take.
Result<NodePtr> Plain(Graph& graph, NodePtr node);

// Steps into a list as far as `level` is inside it.
NodePtr StepToward(Graph& graph, NodePtr node, NodePtr level);

// A list that is in no list stands for its items.
inline NodePtr InSomeList(Graph& graph, NodePtr node) {
  return !node->level && IsList(node->id()) ? graph.Items(node) : node;
}

struct Function {
  std::string_view name;
  size_t least, most;
  Result<NodePtr> (*bind)(Call&);
};
using Functions = std::span<const Function>;
constexpr size_t kAnyNumber = std::numeric_limits<size_t>::max();

Functions ComparisonFunctions();
Functions LogicFunctions();
Functions NumberFunctions();
Functions TextFunctions();
Functions SequenceFunctions();
Functions TimeFunctions();
Functions ValueFunctions();
Functions ReducerFunctions();
Functions ArrowFunctions();
Functions RunningFunctions();
Functions ListFunctions();
Functions ProductFunctions();
Functions VectorFunctions();
Functions DigestFunctions();

// One of these at namespace scope adds functions that are built on a higher layer, such as a
// format.
struct AddedFunctions {
  explicit AddedFunctions(Functions functions);
};

// For functions that are made of others.
// The nearest float64 to any number.
Result<NodePtr> ToFloat64(Graph& graph, NodePtr node);
Result<NodePtr> Connect(Graph& graph, bool conjunction, std::vector<NodePtr> conditions);
// `function` is eq, ne, lt, lte, gt or gte. Null if the types do not compare.
Result<NodePtr> Compare(Graph& graph, std::string_view function, NodePtr left, NodePtr right);
// Bytes that compare as these keys do. `spelled` has an expression for each, for messages.
Result<NodePtr> EncodedKey(Graph& graph, std::vector<NodePtr> keys, std::vector<KeyOrder> orders,
                           std::span<const Expr> spelled, std::string_view function);
// The items of a level, each list in the order of `key`, which is encoded.
NodePtr SortedItems(Graph& graph, NodePtr level, NodePtr key);
// Whether no other item of its list has that encoded key: before it, or else after it.
NodePtr IsOnlyOne(Graph& graph, NodePtr level, NodePtr key, bool from_end);
// Gets lists and values. Gives for each the slot, in the lists' child, of the first or the last
// item that equals the value, or -1. NaN is found.
using Search = std::function<Result<PoolVector<int64_t>>(const Operands&)>;
// Empty if the types do not compare.
Result<Search> PrepareSearch(Graph& graph, const TypePtr& list, NodePtr value, bool first = false);
// Whether a list has an item that equals the value. Null if the types do not compare.
Result<NodePtr> ListIncludes(Graph& graph, NodePtr list, NodePtr value);
// Steps into the list or the value until the value is like an item.
void MatchItemDepth(Graph& graph, NodePtr& list, NodePtr& value);

}  // namespace nested_arrow
