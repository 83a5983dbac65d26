# A scenario that gives every key a value other than its default.
name: Lime Row
description: Made-up figures
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
coordinates: geographic
place: [52.52, 13.4]
loss_factor: 2%
look_ahead_hours: 6
series:
- every_key.csv
- {name: still to come}
tariff:
- valid_until: 2025-05-31
  buy: 0.3
  sell: 0.08
- valid_from: 2025-06-01
  buy: {series: spot, scale: 1.1, markup: 0.15, tax: 19%}
  sell: spot
sharing_fee:
  price: 0.04
  periods: [{price: 0.01, windows: 10-16, months: apr-sep}]
community_price: {series: spot, add: 0.1}
uncertainty: {series: sun, scale: 2, add: 0.5}
connection:
  import_limit_kw: {series: sun, scale: 2, add: 90}
  export_limit_kw: 60 kW
  periods: [{windows: 17-20, days: mon-fri, months: oct-mar, import_limit_kw: 70, export_limit_kw: 50}]
  peak_price: 9
  peak_so_far_kw: 80
  outages: [{from: 2025-07-01 18:00, to: 2025-07-01 20:00}]
  meter: still to come
  live_balancing: true
billing:
- rule: keys
  consumer_price: {price: 0.12, periods: [{price: 0.09, windows: 10-16}]}
  producer_price: {series: spot, add: 0.02}
  vat: 20%
  fees: [{name: Membership, amount: 2, per: month}]
  shares: {Bakery: 3}
- {valid_from: 2025-06-01, group: shops, vat: 0}
links:
- {between: [Bakery, Flat 2], loss: 1%, limit_kw: 10}
- {between: [School, Bakery], connected: false}
microgrids:
- name: Bakery
  location: [52.521, 13.401]
  group: shops
  share: 2
  peak_so_far_kw: 30
  import_limit_kw: 18
  export_limit_kw: 5
  load: {series: bakery_kw, scale: 2, add: 0.1}
  yearly_kwh: 9000
  pv: {series: sun, scale: 6.6}
  pv_curtailable: false
  inverter_kw: 5 kW
  load_uncertainty: 0.2
  pv_uncertainty: 0.4
  pv_system: {kwp: 6.6, tilt: 30, azimuth: 180}
  meter_number: "010"
  meter_numbers: [{number: "009", first_day: 2024-01-01, last_day: 2024-12-31}]
  meter_net: still to come
  tariff:
    buy:
      price: 0.32
      periods:
      - {price: 0.2, windows: 22:00-06:00}
      - {price: 0.25, days: "sat, sun", months: oct-mar}
    sell: 0.07
    peak_price: 4
    peak_minutes: 60
  members:
  - {name: The old bakery, first_day: 2024-01-01, last_day: 2025-03-14}
  - {name: The bakery, first_day: 2025-03-15, email: bakery@example.org, address: 1 Lime Row,
     number: "017", vat: 13%, vat_id: DE136695976, language: de}
  batteries:
  - &battery
    name: cellar
    capacity_kwh: 8
    charge_kw: 4
    min_charge_kw: 0.1
    discharge_kw: 4
    efficiency: 93.5%
    soc_initial: 0.3333333333333333
    soc_min: 7%
    soc_max: 90%
    soc_final: 0.29
    soc_reserve: 10%
    wear: [{up_to_kw: 1, cost_per_kwh: 0.01}, {up_to_kw: 4, cost_per_kwh: 0.03}]
    charge_from_grid: false
    export_to_grid: false
    measured_power: still to come
  generators:
  - name: engine
    source: CHP
    max_kw: {series: sun, scale: 2, add: 4}
    min_kw: 2 kW
    cost_per_kwh: {price: 0.18, tax: 5%, periods: [{price: 0.12, windows: 22-06, days: "sat, sun"}]}
    start_cost: 0.5
    min_hours: 1.5
    windows: 06:00-22:00
    hours_on: 1
    exceptions: [{days: sun, windows: 10-18}]
  vehicles:
  - name: van
    count: 2
    capacity_kwh: 60
    charge_kw: 7
    min_charge_kw: 1.4
    soc_initial: 50%
    soc_max: 95%
    parked: 18:00-07:30
    soc_departure: 70%
    trip_kwh: 9
    exceptions:
    - {days: weekends, parked: 0-24}
    - {date: 2025-06-12, soc_departure: 90%, trip_kwh: 30, member: The bakery}
    - {date: 2025-06-13, skip: true}
  appliances:
  - name: dishwasher
    power_kw: 1
    hours: 1:40
    windows: 0-4,20-24
    interruptible: false
    overnight: true
    count: 2
    measured_power: still to come
    exceptions:
    - {days: sun, skip: true}
    - {days: mon-tue, hours: 3, windows: 9am-5pm}
  heat_pumps:
  - name: heating
    power_kw: 3
    outdoor_c: {series: sun, scale: 2, add: -4}
    building: renovated
    yearly_heat_kwh: 14000
    floor_area_m2: 130
    degree_days: 3200
    supply_c: 40
    gains_kw: 0.3
    min_c: 19.5 °C
    max_c: 22
    comfort_hours: 6-22
    setback_c: 2
    away_c: 10
    initial_c: 20
    final_c: 20.5
    exceptions:
    - {days: weekend, min_c: 21, max_c: {series: sun, add: 23}, comfort_hours: 8-24, setback_c: 1}
  - {name: cooling, power_kw: 1, cooling: true, outdoor_c: 0, cop: 3, loss_kw_per_c: 0.1, capacity_kwh_per_c: 5}
  water_heaters:
  - {name: tank, power_kw: 2, litres: 150, people: 2, draw_kw: 0.05, around_c: 15}
- name: Flat 2
  location: [52.522, 13.402]
  load: 0.3
  meter_import: bakery_kw
  meter_export: sun
  meter_shared_import: still to come
  meter_shared_export: still to come
  batteries: {<<: *battery, name: attic}
- name: School
  location: [52.523, 13.399]
  community_owned: true
  sharing_fee_exempt: true
