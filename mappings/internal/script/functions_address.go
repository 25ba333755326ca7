package script

import (
	"cmp"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// stepsForAddress is charged for a use of the address book, whose rules run on a budget of their own.
const stepsForAddress = 100

func supports(w *rewriter, args []ast.Node) operation {
	w.needsMessage("supports")
	find, messageOf := w.library.OID, argumentReader(w, args, 1, fromText(ucri.ParseMessageType))
	return func(r *Run, args []any) (any, error) {
		message, err := messageOf(r, args)
		address, addressErr := value.Trimmed(args[0])
		if err := cmp.Or(err, addressErr, r.Spend(stepsForAddress)); err != nil {
			return nil, err
		}
		oid, found := find(address)
		return found && (r.Supports == nil || r.Supports(oid, message)), nil
	}
}

func partners(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("partners")
	listed := w.library.Partners
	return func(r *Run, _ []any) (any, error) {
		addresses := make([]any, len(listed))
		for i, address := range listed {
			addresses[i] = address
		}
		return addresses, r.Spend(len(addresses))
	}
}

func addressOf(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("addressOf")
	find := w.library.Address
	return func(r *Run, args []any) (any, error) {
		oid, err := value.Trimmed(args[0])
		if address, found := find(ucri.OID(oid)); found {
			oid = address
		}
		return oid, cmp.Or(err, r.Spend(stepsForAddress))
	}
}

func isStation(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("isStation")
	find, subtree := w.library.OID, w.library.Subtree
	return func(r *Run, args []any) (any, error) {
		address, err := value.Trimmed(args[0])
		oid, found := find(address)
		return found && oid.Within(subtree), cmp.Or(err, r.Spend(stepsForAddress))
	}
}

func defaultStation(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("defaultStation")
	address := w.library.DefaultStation
	return func(*Run, []any) (any, error) { return address() }
}

func defaultPartner(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("defaultPartner")
	address := w.library.DefaultPartner
	return func(*Run, []any) (any, error) { return address() }
}
