package userfile

import (
	"strings"
	"testing"
)

func TestNames(t *testing.T) {
	for _, tc := range []struct{ file, want, leftOut string }{
		{"Email,Name,Surname\na@x,Ann,Lee\n", "Ann Lee", ""},
		{"Email,Last name,Name\na@x,Lee,Ann\n", "Ann Lee", ""},
		{"email,name,family_name\na@x,Ann,Lee\n", "Ann Lee", ""},
		{"Email,Name,First name\na@x,Lee,Ann\n", "Ann Lee", ""},
		{"Email,Name,Surname\na@x,Ann Lee,Lee\n", "Ann Lee", ""},
		{"Email,Name,Surname\na@x,\"LEE, Ann\",Lee\n", "LEE, Ann", ""},
		{"Email,Name,First name\na@x,Ann Lee,Ann\n", "Ann Lee", ""},
		{"Email,Name,Surname\na@x,Kathleen,Lee\n", "Kathleen Lee", ""},
		{"Email,Name,Surname\na@x,Ann van Dam,van Dam\n", "Ann van Dam", ""},
		{"Email,Name,Surname\na@x,Maria de Jesus,de Souza\n", "Maria de Jesus de Souza", ""},
		{"Email,Name,Surname\na@x,李明,李\n", "李明", ""},
		{"Email,Name,Surname\na@x,,Lee\n", "Lee", ""},
		{"Email,Name,Surname\na@x,Ann,\n", "Ann", ""},
		{"Email,Display name,Surname\na@x,Annie,Lee\n", "Annie", "Surname"},
		{"Email,Name,First name,Surname\na@x,Annie,,Lee\n", "Annie", "Surname"},
		{"Email,Name,First name,Surname\na@x,Dr Ann Lee,Ann,Lee\n", "Dr Ann Lee", ""},
		{"Email,User\na@x,Ann Lee\n", "", "User"},
		{"Email,Username\na@x,A@x\n", "", ""},
		{`{"email":"a@x","name":"Ann","surname":"Lee"}`, "Ann Lee", ""},
		{`{"email":"a@x","name":"Annie","family_name":"Lee"}`, "Annie", "family_name"},
		{`{"email":"a@x","name":"Annie Lee","given_name":"Ann","family_name":"Lee"}`, "Annie Lee", "given_name"},
		{`{"email":"a@x","name":"a@x","given_name":"Ann","family_name":"Lee"}`, "Ann Lee", ""},
		{`{"realm":"r","users":[{"username":"ann","email":"a@x","firstName":"Lee","lastName":"Lee"}]}`, "Lee Lee", "username"},
	} {
		t.Run(tc.file, func(t *testing.T) {
			got := read(tc.file, Options{})
			got.wantUsers(t, []Record{{Email: "a@x", Name: tc.want, Verified: true, Status: "active"}})
			if tc.leftOut == "" && got.notes != "" || tc.leftOut != "" && !strings.Contains(got.notes, `["`+tc.leftOut+`"]`) {
				t.Errorf("got notes %q, want %q left out", got.notes, tc.leftOut)
			}
		})
	}
}
