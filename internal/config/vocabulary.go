package config

import (
	"errors"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/internal/sheet"
	"github.com/smartapp/smartapp/terms"
)

const maxVocabularyRows = 20000

var conceptKinds = map[string]terms.Kind{
	"ingredient": terms.Ingredient, "class": terms.Class, "substance": terms.Substance, "condition": terms.Condition,
	"test": terms.Test, "vaccine": terms.Vaccine, "procedure": terms.Procedure,
}

var vocabularyColumns = []string{"kind", "name", "lay name", "other names", "broader"}

func vocabularyColumn(heading string) string {
	key := terms.Key(heading)
	if i := slices.IndexFunc(vocabularyColumns, func(column string) bool { return terms.Key(column) == key }); i >= 0 {
		return vocabularyColumns[i]
	}
	return ""
}

func extendVocabulary(path string) error {
	own, err := ruleFile(path, "SMARTAPP_VOCABULARY")
	if own == nil {
		return err
	}
	file := sheet.File(*own)
	rows, err := sheet.Read(file, vocabularyColumn, [2]string{"kind", "name"}, vocabularyColumns)
	if err != nil {
		return err
	}
	if len(rows) > maxVocabularyRows {
		return file.ErrorAt(rows[maxVocabularyRows].Line, "the table has more than %d rows", maxVocabularyRows)
	}
	additions := make([]terms.Addition, len(rows))
	for i, row := range rows {
		kind, ok := conceptKinds[terms.Key(row.Cells["kind"])]
		if !ok {
			return file.ErrorAt(row.Line, "the kind %.40q is not ingredient, class, substance, condition, test, vaccine or procedure", row.Cells["kind"])
		}
		additions[i] = terms.Addition{
			Kind: kind, Name: row.Cells["name"], Lay: row.Cells["lay name"], Names: listCell(row.Cells["other names"]), Broader: listCell(row.Cells["broader"]),
		}
	}
	err = terms.Extend(additions)
	if refused, ok := errors.AsType[*terms.AdditionError](err); ok {
		return file.ErrorAt(rows[refused.Index].Line, "%v", refused)
	}
	return err
}

func listCell(cell string) (items []string) {
	for item := range strings.SplitSeq(cell, ";") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
