package store

// On PostgreSQL, each query of an operation is a round trip for its whole group.
// So the frequent operations say beforehand what they will read, and those
// queries travel with the start of the transaction and fill its caches. That only
// saves time: an operation reads by itself whatever was not prefetched.

// prefetch asks for what an operation will read. It must not write, or wait for results.
type prefetch func(tx *transaction)

// prefetchFor returns once it has what the jobs will read.
func (tx *transaction) prefetchFor(jobs []*job) {
	var asked bool
	for _, job := range jobs {
		if tx.store.engine.shared && job.prefetch != nil {
			job.prefetch(tx)
			asked = true
		}
	}
	if asked {
		tx.wait()
	}
}

// prefetchSubmissions asks for what accepting the submissions reads, for a chunk of messages at most.
func (tx *transaction) prefetchSubmissions(submissions []Submission) {
	tx.requestNumbering()
	tx.requestCounter(messageCounter)
	for i := range submissions {
		for j := range submissions[i].Messages {
			if tx.prefetched++; tx.prefetched > chunk {
				return
			}
			m := &submissions[i].Messages[j]
			tx.requestUsage(m.Source)
			tx.requestQueue(m.Destination)
			if !m.FreshID {
				tx.requestAbsence(messageKey(m.MessageID))
			}
		}
		tx.requestAbsence(submissions[i].Absent.keys(submissions[i].Subtree)...)
	}
}
