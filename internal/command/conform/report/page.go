package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/mcvideo/mcvideo/internal/command/conform"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

//go:embed page.html
var pageTemplate string

//go:embed page.css
var pageStyle string

// rung is a step as the ladder draws it.
type rung struct {
	conform.StepResult
	Arrow    string // its CSS classes
	Label    string
	Changed  bool // the emergency states differ from the last step's
	Messages []trace.Message
}

func writePage(out io.Writer, r conform.Report) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"ladder": ladderOf, "indent": indent, "seconds": seconds, "plain": trace.Printable, "join": strings.Join, "transport": transportOf,
		"class": func(verdict any) string { return strings.NewReplacer(" ", "-", "'", "").Replace(fmt.Sprint(verdict)) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(out, struct {
		conform.Report
		Style template.CSS
		Kinds []kind
	}{r, template.CSS(pageStyle), kindsOf(r)})
}

func ladderOf(result conform.Result) []rung {
	arrows := map[conform.Direction]string{
		conform.ToClient: "arrow network left", conform.ToServer: "arrow network right",
		conform.ToUser: "arrow user left", conform.FromUser: "arrow user right", conform.Nowhere: "band",
	}
	rungs := make([]rung, len(result.Steps))
	for i, s := range result.Steps {
		r := rung{StepResult: s, Arrow: arrows[s.Direction], Label: s.Title}
		r.Changed = s.States != "" && (i == 0 || s.States != result.Steps[i-1].States)
		if s.Packet != nil {
			r.Arrow += [...]string{" sip", " control", " rtp", " rtp"}[s.Packet.Protocol]
			r.Messages = trace.Decode(*s.Packet)
			// The decoder's summary says more, as in "INVITE (chat, emergency)", if it is of the step's message.
			if summary := r.Messages[0].Summary; strings.HasPrefix(summary, strings.TrimPrefix(s.Title, "re-")+" (") {
				r.Label += summary[strings.Index(summary, " ("):]
			}
		}
		rungs[i] = r
	}
	return rungs
}

// indent gives each tag of one-line XML a line of its own, and leaves other text alone.
func indent(text string) string {
	if !strings.HasPrefix(text, "<") || strings.Contains(strings.TrimSpace(text), "\n") {
		return text
	}
	var out strings.Builder
	depth := 0
	for line := range strings.Lines(strings.ReplaceAll(text, "><", ">\n<")) {
		if strings.HasPrefix(line, "</") {
			depth = max(depth-1, 0)
		}
		out.WriteString(strings.Repeat("  ", min(depth, 16)) + line)
		if !strings.Contains(line, "</") && !strings.Contains(line, "/>") && !strings.HasPrefix(line, "<?") {
			depth++
		}
	}
	return out.String()
}
