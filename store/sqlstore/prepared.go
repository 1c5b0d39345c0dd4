package sqlstore

import (
	"context"
	"database/sql/driver"
	"errors"
)

// Limits on the statements that one connection keeps. A long one lists its arguments, and is
// seldom seen twice.
const (
	maxPrepared      = 200
	maxPreparedBytes = 2048
)

// preparing makes SQLite connections that keep their statements, as pgx's do. Parsing a join
// takes longer than running it.
type preparing struct{ driver.Connector }

// sqliteConn leaves out the driver's Exec and Query, so that database/sql prepares every statement.
type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.SessionResetter
	driver.Validator
}

type sqliteStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func (p preparing) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := p.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &preparingConn{conn.(sqliteConn), map[string]*keptStmt{}}, nil
}

// preparingConn needs no lock: database/sql uses a connection from one goroutine at a time.
type preparingConn struct {
	sqliteConn
	idle map[string]*keptStmt // without those in use, since a query may run again inside its own rows
}

func (c *preparingConn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if kept, ok := c.idle[query]; ok {
		delete(c.idle, query)
		return kept, nil
	}
	stmt, err := c.sqliteConn.PrepareContext(ctx, query)
	if err != nil || len(query) > maxPreparedBytes {
		return stmt, err
	}
	return &keptStmt{stmt.(sqliteStmt), c, query}, nil
}

func (c *preparingConn) Close() error {
	return errors.Join(c.forget(), c.sqliteConn.Close())
}

func (c *preparingConn) forget() (err error) {
	for _, kept := range c.idle {
		err = errors.Join(err, kept.sqliteStmt.Close())
	}
	clear(c.idle)
	return err
}

type keptStmt struct {
	sqliteStmt
	conn  *preparingConn
	query string
}

// Close gives the statement back to its connection.
func (s *keptStmt) Close() (err error) {
	if _, twin := s.conn.idle[s.query]; twin {
		return s.sqliteStmt.Close()
	}
	if len(s.conn.idle) >= maxPrepared {
		err = s.conn.forget()
	}
	s.conn.idle[s.query] = s
	return err
}
