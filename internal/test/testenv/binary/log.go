package binary

import (
	"bytes"
	"regexp"
	"strings"
	"sync"
)

// journal keeps what the gateway has logged, over all its starts.
type journal struct {
	mu   sync.Mutex
	text []byte
}

func (j *journal) Write(text []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.text = append(j.text, text...)
	return len(text), nil
}

// since returns the whole lines from an offset on.
func (j *journal) since(offset int) string {
	j.mu.Lock()
	defer j.mu.Unlock()
	rest := j.text[offset:]
	return string(rest[:bytes.LastIndexByte(rest, '\n')+1])
}

func (j *journal) end() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return len(j.text)
}

// These read both formats of the log.
var (
	readyLine  = regexp.MustCompile(`(?m)(?:msg=ready|"msg":"ready").*$`)
	reloadLine = regexp.MustCompile(`(?m)(?:msg=|"msg":)"?(reloaded|reload failed).*$`)
	crashLine  = regexp.MustCompile(`(?m)^(?:WARNING: DATA RACE|panic: |fatal error: )`)
)

func attribute(line, key string) string {
	match := regexp.MustCompile(`[ "]` + key + `(?:="?|":")([^ "]*)`).FindStringSubmatch(line)
	if match == nil {
		return ""
	}
	return match[1]
}

func lastLines(text string, count int) string {
	lines := strings.SplitAfter(text, "\n")
	return strings.Join(lines[max(0, len(lines)-count):], "")
}
