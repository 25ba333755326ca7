package postgres

// StartStandby starts a copy of s that only reads. From then on, s confirms a
// commit only once the standby has it.
func (s *Server) StartStandby() *Server {
	s.t.Helper()
	s.must("ALTER SYSTEM SET wal_retrieve_retry_interval = '100ms'")
	standby := newServer(s.t)
	standby.run("pg_basebackup", "--dbname", s.url("postgres"), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	standby.Start()
	s.must("ALTER SYSTEM SET synchronous_standby_names = '*'")
	s.must("SELECT pg_reload_conf()")
	return standby
}

// Promote makes a standby take writes.
func (s *Server) Promote() {
	s.t.Helper()
	s.must("SELECT pg_promote()")
}

func (s *Server) must(statement string) {
	s.t.Helper()
	if err := s.exec(statement); err != nil {
		s.t.Fatalf("%s: %v", statement, err)
	}
}
