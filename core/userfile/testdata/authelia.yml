---
users:
  zoe:
    disabled: false
    displayname: "Zoë Müller"
    password: "$argon2id$v=19$m=7168,t=5,p=1$dGVuYW50Z2F0ZXNhbHQxNg$20v5AzWczzs8nsF68bApjQo1YeNsIo33+ACKal4KgJM"
    email: zoe@example.com
    groups:
      - admins
  sean:
    disabled: true
    displayname: Seán
    password: '$6$KIAygqNy2iZbUcbO$zbGbm5hsxyIMirsolU5ld8e1ki7orp/w/epXRhfOSAQY7DXjp0wuXCAC8JM1mQpd1NVinmE8sWMP13XftRZJt.'
    email:
...
