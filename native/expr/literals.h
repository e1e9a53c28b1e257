// The types that literals take beside other operands.
#pragma once

#include "expr/graph.h"

namespace nested_arrow {

// Whether a literal of type `from` is a way to write values of type `to`.
bool Spells(const DataType& from, const DataType& to);

// Such values as `type`, with a null for each that it cannot hold.
Result<Data> FitEach(const Data& values, const TypePtr& type);

// A number, or decimal text, as the narrowest decimal that holds it. Null if there is none.
Data AsOwnDecimal(const Data& literal);

// Refuses a number beside a duration or a time of day, where its meaning would change with the
// unit that a file happens to have.
Status CheckHasUnit(const DataType& literal, const DataType& partner);

// A literal in its partner's type if it fits, or else in one that meets the partner's with no loss.
// Any other node is returned as it is.
Result<NodePtr> Adapt(Graph& graph, NodePtr node, const TypePtr& partner);

// Steps into the nodes that have more levels of list than another.
void EvenOutDepths(Graph& graph, std::vector<NodePtr>& nodes);
// Does so, and brings them to one type.
Status ToCommonType(Graph& graph, std::vector<NodePtr>& nodes);

// Literals of int64, float64 and utf8.
Result<Expr> IntegerLiteral(int64_t value);
Result<Expr> FloatLiteral(double value);
Result<Expr> TextLiteral(std::string_view text);

int ListDepth(const DataType& type);

}  // namespace nested_arrow
