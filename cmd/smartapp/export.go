package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/terminal"
)

type recordExportCommand struct {
	Record  []string `arg:"" help:"FHIR R4 files or folders about one patient, or - for standard input."`
	Format  string   `enum:"bundle,ndjson,phr,sphr" default:"bundle" help:"bundle, ndjson, phr or sphr."`
	Profile string   `placeholder:"NAME" help:"clinical (no device or activity data) or ips-compatible (what is current). Default: everything."`
	Type    []string `placeholder:"TYPE" help:"Only these resource types, besides the Patient."`
	Since   string   `placeholder:"DATE" help:"Only entries from this year, month or day on, and those that still stand."`
	Until   string   `placeholder:"DATE" help:"Only entries up to the end of this year, month or day."`
	Output  string   `short:"o" placeholder:"FILE" help:"Write to a new file instead of standard output."`
	AsOf    string   `placeholder:"YYYY-MM-DD" help:"The day on which to judge what is current. Default: today."`
	Patient string   `placeholder:"ID" help:"Whose record to read, where the input holds several people."`
	JSON    bool     `hidden:"" help:"Taken as by the other record commands. An export is always FHIR."`
}

func (c *recordExportCommand) Run(std streams) error {
	options := phr.ExportOptions{Format: c.Format, Profile: c.Profile, Types: c.Type, Since: c.Since, Until: c.Until}
	day, err := readFlags{AsOf: c.AsOf}.day()
	if err := errors.Join(err, options.Check()); err != nil {
		return err
	}
	record, err := fhir.ReadFiles(c.Record, std.in, fhir.ReadOptions{PatientID: c.Patient, KeepOthers: true})
	if err != nil {
		return err
	}
	// Whoever has the files has all that is in them, so nothing is hidden.
	export, err := phr.Holding{Record: record}.View(chart.ForClinician, day).Export(options, "")
	if err != nil {
		return err
	}
	for _, gap := range record.Gaps {
		fmt.Fprintln(std.err, "smartapp:", terminal.Safe(gap.Reason))
	}
	if c.Output != "" {
		return writeNewFile(c.Output, export.Write)
	}
	if file, ok := std.out.(*os.File); ok && c.Format == "sphr" {
		if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			return errors.New("an .sphr is a zip archive, so give --output or redirect standard output to a file")
		}
	}
	return export.Write(std.out)
}

// writeNewFile never replaces a file, which might be one of the records, and leaves no half of one.
func writeNewFile(name string, write func(io.Writer) error) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(write(file), file.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}
