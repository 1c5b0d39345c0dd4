// Package view is the design kit of tenantgate's pages: layouts, parts, the stylesheet and the
// security headers. What a page shows, and checking its CSRF token, belong to the caller.
//
// One [Kit] serves the whole gateway, and is the handler of <prefix>/assets/. Each package of
// pages loads its own files into it:
//
//	//go:embed templates
//	var files embed.FS
//
//	pages, err := kit.Load(files, nil)
//	err = pages.Render(w, http.StatusOK, "login.html", view.Page{Title: "Sign in", Prefix: "/auth", …})
//
// # Writing a page
//
// NAME.html is a page, and NAME.partial.html holds definitions for all pages of its package. Any
// other file, such as a script, is an asset. An operator replaces a file by its base name, so keep
// names unique across packages. A page picks a layout and fills its blocks; its dot is the [Page].
//
//	{{template "card" .}}
//	{{define "lead"}}Continue to {{.Brand.Name}}.{{end}}
//	{{define "content"}}
//	<form method="post" action="{{.URL "/login"}}">
//	  {{csrf $}}{{hidden "return_to" .Data.ReturnTo}}
//	  {{field $ "email" "Email" "type" "email" "autocomplete" "username" "autofocus" true}}
//	  {{field $ "password" "Password" "type" "password" "autocomplete" "current-password"
//	      "link" "Forgot password?" "href" (.URL "/forgot-password")}}
//	  {{button "Sign in"}}
//	</form>
//	{{end}}
//	{{define "below"}}New here? <a href="{{.URL "/register"}}">Create an account</a>{{end}}
//
// Both layouts show the title as the h1, then "lead", the notice, the error and "content"; "head"
// is for scripts. The layout "card" adds the blocks "above" (the title; for {{mark "mail"}}) and
// "below". The layout "shell" draws [Page.Shell] and adds "switcher" (in the header) and "actions"
// (beside the title). Every [Renderer] also has the pages message.html and refusal.html, whose data
// is a [Message], and confirm.html, whose data is a [Confirm]. Where a page has several forms, give each a [Page.Scope].
//
// # Parts
//
// A part takes its arguments in order, then options as pairs of name and value. An unknown option
// is an error. Parts marked + also take HTML attributes (id, name, value, type, autocomplete,
// placeholder, autofocus, disabled, readonly, hidden, min, max, maxlength, rows, accept, form,
// formnovalidate, data-*, aria-* …).
//
//	csrf $                            the hidden CSRF field, first in every POST form
//	hidden NAME VALUE                 nothing when VALUE is empty
//	field $ NAME LABEL              + hint optional errors link href suffix
//	textarea $ NAME LABEL           + hint optional errors mono
//	code $ NAME LABEL               + hint optional errors; a one-time code; "inputmode" "text" for letters
//	select $ NAME LABEL OPTIONS     + hint errors quiet (hides the label)
//	radios $ NAME LABEL OPTIONS       hint errors value
//	checkboxes $ NAME LABEL OPTIONS   hint errors value (a list)
//	checkbox $ NAME LABEL           + hint errors checked; sends "on" unless it has a value
//	options VALUE LABEL …             OPTIONS; a []Option or a list of strings serves too
//	button LABEL                    + kind (primary, secondary, danger, quiet, quiet-danger) href icon small formaction
//	post $ ACTION LABEL             + a form of one button, with its options; secondary by default
//	provider TYPE LABEL             + href; TYPE is google, github, microsoft, apple, facebook, twitter or any other
//	choice TITLE                    + detail badge icon href; an item of <ul class="choices">, a submit button without href
//	notice KIND TEXT                  KIND is info, success, warning or danger
//	badge TEXT                        kind (the same four)
//	facts LABEL VALUE …               a definition list without its empty values; a VALUE may be a part
//	copy LABEL VALUE                  hint; a value with a Copy button
//	qr TEXT LABEL                     a QR code
//	recovery CODES                    recovery codes with a Copy button
//	empty TITLE TEXT                  icon link href; an empty state
//	pager PREVIOUS NEXT               previous next (labels); two URLs, either of which may be empty
//	chart CHART                       a [Chart]
//	avatar NAME, icon NAME, mark ICON (kind)
//	providerIcon TYPE                 the name of a provider's icon
//	date T, datetime T, ago T         a <time> in UTC; "Never" for a zero or nil time
//	script $ FILE                     a script of this package; asset $ FILE is any asset's URL
//	count N ONE MANY                  "1 user", "1,204 users"
//	join LIST SEPARATOR
//
// Inputs are required unless optional. They show the kept value, else "value", and the messages of
// the error's fields with their name, or with the name in "errors". A password is never kept.
// The type "email" is drawn as a text input with an email keyboard, so that any address can be typed.
//
// Icons: activity alert arrow-left building check chevron-down chevron-right clock device download
// globe grid home info key link lock log-out mail menu phone plus search settings shield tag user users.
//
// # Classes
//
// The Content-Security-Policy forbids inline styles and scripts. Forms, cards and panels space
// their children themselves.
//
//	section.panel      a box: <header><div><h2>…</h2><p>…</p></div> buttons</header>, then content; .danger
//	table.table        in a panel; each <td data-label="Role"> becomes a labelled line on a phone;
//	                   td.end holds the row's buttons; <small> is a second line
//	ul.rows            in a panel: <li>icon <div><strong>…</strong><small>…</small></div> buttons</li>
//	form.filters       optional fields, selects and a button in a line
//	ul.stats           <li><strong>12</strong> Users</li>
//	details.menu       <summary>…</summary><div> links, buttons, forms, <hr>, <small> </div>; .right
//	details.more       a disclosure: <summary>Advanced</summary><div class="stack">…</div>
//	nav.tabs           links, one with aria-current="page"
//	ul.choices, ol.steps, p.divider ("or"), .spinner, img.logo
//	.stack (a column), .tight (a closer one), .row (a line that wraps), .between, .columns (side by
//	side where they fit), .actions (a form's buttons), .muted, .small, .center, .mono, .nowrap, .sr-only
package view
