package brand

// Shades are the colours, each #rrggbb, that draw a brand in one theme. Whatever the brand's
// colour, every pairing named here meets WCAG 2.1 AA.
type Shades struct {
	Fill   string // a main button
	Hover  string // that button under the pointer
	OnFill string // text on Fill and Hover
	Text   string // links, focus rings and marks, on Tint and on the theme's backgrounds
	Tint   string // a faint background
}

const textContrast = 4.6 // AA asks for 4.5

var (
	white = rgb{0xff, 0xff, 0xff}
	black = rgb{}

	// The backgrounds with the least contrast that pages and mail put brand text on.
	lightGround = rgb{0xf1, 0xf2, 0xf5}
	darkGround  = rgb{0x23, 0x26, 0x2d}
)

// Light returns the shades for backgrounds from #f1f2f5 to white.
func (b Brand) Light() Shades {
	c, _ := parseRGB(b.OrDefault().Color)
	tint := white.mix(c, 0.08)
	text := c.until(textContrast, lightGround, black).until(textContrast, tint, black)
	return shades(c.until(1.4, white, black), text, tint)
}

// Dark returns the shades for backgrounds from #23262d to black.
func (b Brand) Dark() Shades {
	c, _ := parseRGB(b.OrDefault().Color)
	if max(c[0], c[1], c[2]) < 0x40 {
		c = c.mix(white, 0.9) // a black brand turns white: lightened to grey, its buttons would look disabled
	}
	tint := darkGround.mix(c, 0.14)
	// Thin light text on a dark ground needs more than the minimum to read well.
	text := c.until(6, darkGround, white).until(textContrast, tint, white)
	return shades(c.until(2.4, darkGround, white), text, tint)
}

func shades(fill, text, tint rgb) Shades {
	// A middling colour is darkened a little to carry white text; a bright one, such as yellow,
	// would turn muddy, so it keeps its hue and carries black.
	label, away := white, black
	if contrast(fill, white) < 3.2 {
		label, away = black, white
	}
	fill = fill.until(textContrast, label, away)
	return Shades{
		Fill: fill.String(), Hover: fill.mix(away, 0.14).String(), OnFill: label.String(),
		Text: text.String(), Tint: tint.String(),
	}
}
