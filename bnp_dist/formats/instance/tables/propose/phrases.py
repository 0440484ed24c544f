"""The headers that we know, by role, in lower case and without accents or links such as "de".

Those after a semicolon give way to those before it when a table has both.
"""

HEADERS = {
    "item": "item, sku, product, article, material, part, artikel, produkt, produit, producto, produto, prodotto, "
    "articulo, articolo, artigo, codigo producto, codigo articulo, codigo produto, code article, code produit, "
    "demand item, forecast item, sales item, forecast sku, forecast product; "
    "code, id, name, reference, ref, items, products, skus, codigo, referencia, nombre, nome, nom, productos, "
    "produits, produtos; description",
    "period": "period, month, week, quarter, bucket, time bucket, planning period, year month, calendar week, wk, cw, "
    "periode, periodo, monat, mois, mes, mese, maand, woche, kw, semaine, semana, settimana, periods, months, weeks, "
    "trimestre, forecast month, forecast week, forecast period, demand month, demand week, demand period, sales month, "
    "sales week, sales period, requirement month, requirement week, requirement period; "
    "fiscal month, fiscal week, fiscal period, plan month, plan week, planning month, planning week, calendar month, "
    "due date, due, delivery date, required date, need date, ship date, due month, delivery month, delivery week, "
    "due week, requested date, requested delivery date, promised date, requirement date, demand date, fecha entrega, "
    "date livraison, data entrega, echeance; date, day, datum, fecha, data, forecast date, forecast day; "
    "order date, order month, order week, t, fecha pedido, date commande, data pedido",
    "year": "year, yr, jahr, annee, ano, anno, jaar, forecast year, fiscal year",
    "parameter": "parameter, key figure, measure, parametro, parametre",
    "value": "quantity, qty, order quantity, order qty, ordered quantity, quantity ordered, qty ordered, ordered qty, "
    "menge, quantite, cantidad, quantidade, quantita, aantal, qte, qtd, qtde; "
    "units, pieces, pcs, volume, unidades, unites; value, amount, valor, valeur",
    "demand": "demand, forecast, sales forecast, demand forecast, requirement, requirements, gross requirements, "
    "demanda, demande, prevision, previsiones, previsao, previsoes, pronostico, prevision ventas, prevision ventes, "
    "previsions ventes, previsao vendas, demanda prevista, demande prevue, besoin, necesidades, necessidades, procura; "
    "orders, sales, sales orders, customer orders, order lines, pedidos, commandes, encomendas, ventas, ventes, vendas",
    "capacity": "capacity, available capacity, capacity available, available hours, hours available, available time, "
    "time available, machine hours, machine capacity, line capacity, production capacity, regular capacity, "
    "total capacity, net capacity, max capacity, maximum capacity, monthly capacity, weekly capacity, capacidad, "
    "capacite, capacidade, capacidad produccion, capacite production, capacidade producao, horas disponibles, "
    "heures disponibles, horas disponiveis, horas maquina, heures machine, tiempo disponible, temps disponible, "
    "tempo disponivel",
    "setup_cost": "setup cost, changeover cost, cost per setup, cost per changeover, costo preparacion, "
    "coste preparacion, costo cambio, coste cambio, costo setup, coste setup, coste lanzamiento, cout lancement, "
    "cout reglage, cout changement, cout changement serie, cout setup, custo preparacao, custo setup, custo troca; "
    "fixed cost, ordering cost, costo fijo, coste fijo, cout fixe, custo fixo",
    "holding_cost": "holding cost, carrying cost, storage cost, inventory cost, inventory holding cost, "
    "inventory carrying cost, stock holding cost, unit holding cost, costo almacenamiento, coste almacenamiento, "
    "costo almacenaje, coste almacenaje, costo inventario, coste inventario, costo mantener, coste posesion, "
    "costo mantener inventario, costo mantenimiento inventario, cout stockage, cout possession, custo armazenagem, "
    "custo armazenamento, custo estoque, custo estocagem, custo posse, custo manutencao estoque; holding",
    "unit_cost": "unit cost, production cost, variable cost, cost per unit, unit production cost, costo unitario, "
    "coste unitario, costo produccion, coste produccion, costo variable, coste variable, cout unitaire, "
    "cout production, cout variable, custo unitario, custo producao, custo variavel",
    "unit_time": "unit time, time per unit, hours per unit, minutes per unit, processing time, production time, "
    "run time, cycle time, unit processing time, unit production time, capacity per unit, time per piece, "
    "tiempo unitario, tiempo unidad, tiempo proceso, tiempo produccion, tiempo ciclo, horas unidad, temps unitaire, "
    "temps unite, temps production, temps cycle, temps fabrication, heures unite, tempo unitario, tempo unidade, "
    "tempo producao, tempo processamento, tempo ciclo, horas unidade",
    "setup_time": "setup time, changeover time, time per setup, setup hours, setup minutes, changeover hours, "
    "tiempo preparacion, tiempo cambio, tiempo setup, temps reglage, temps lancement, temps changement, "
    "temps changement serie, temps preparation, temps setup, tempo preparacao, tempo setup, tempo troca",
    "initial_stock": "initial stock, initial inventory, opening stock, opening inventory, starting stock, start stock, "
    "starting inventory, beginning inventory, on hand, stock on hand, on hand stock, current stock, stock inicial, "
    "inventario inicial, existencias iniciales, stock initial, stock depart, estoque inicial; "
    "stock, inventory, inventario, existencias, estoque",
    "safety_stock": "safety stock, safety inventory, minimum stock, min stock, minimum inventory, buffer stock, "
    "stock seguridad, inventario seguridad, stock minimo, stock securite, stock minimum, estoque seguranca, "
    "stock seguranca, estoque minimo",
    "backlog_cost": "backlog cost, backlogging cost, backorder cost, backordering cost, backlog penalty, "
    "backorder penalty, late cost, lateness cost, late penalty, late delivery cost, late delivery penalty, delay cost, "
    "costo retraso, coste retraso, costo atraso, cout retard, custo atraso; shortage cost, shortage penalty, "
    "stockout cost, stockout penalty, penalty cost, costo faltante, costo escasez, coste rotura, coste ruptura, "
    "cout rupture, cout penurie, custo falta, custo ruptura",
    "lost_sale_cost": "lost sale cost, lost sales cost, lost sale penalty, lost sales penalty, lost demand cost, "
    "cost of lost sale, cost per lost sale, costo venta perdida, coste venta perdida, cout vente perdue, "
    "custo venda perdida",
    "batch_size": "batch size, batch quantity, batch qty, batch multiple, lot multiple, lot size multiple, "
    "order multiple, order quantity multiple, production multiple, lot increment, order increment, rounding value, "
    "tamano lote, multiplo lote, multiplo pedido, multiplo produccion, taille lot, multiple lot, multiple commande, "
    "multiple production, tamanho lote, multiplo producao, lote multiplo; case size, case pack, units per case, "
    "unidades caja, tamano caja, colisage, unites carton, unidades caixa, tamanho caixa",
    "receipts": "receipts, scheduled receipts, expected receipts, in transit, goods in transit, open purchase orders, "
    "recepciones programadas, receptions prevues, recebimentos programados",
    "firm": "firm production, firmed production, released production, frozen production, firm lots, "
    "firm planned orders, firm production orders, released production orders, open production orders",
    "shortfall_cost": "shortfall cost, shortfall penalty, safety stock shortfall cost, safety stock penalty, "
    "below safety stock cost, cost below safety stock",
    "min_lot": "min lot, minimum lot, min lot size, minimum lot size, min run, minimum run, min run size, "
    "minimum run size, min batch, minimum batch, min batch size, minimum batch size, moq, min order qty, "
    "min order quantity, minimum order qty, minimum order quantity, lote minimo, lot minimum, lot mini, "
    "mindestlosgrosse, minimale losgrosse",
    "max_lot": "max lot, maximum lot, max lot size, maximum lot size, max run, maximum run, max run size, "
    "maximum run size, max batch, maximum batch, max batch size, maximum batch size, max order qty, "
    "max order quantity, maximum order qty, maximum order quantity, tank size, vat size, lote maximo, lot maximum, "
    "lot maxi, maximale losgrosse",
    "shelf_life": "shelf life, max shelf life, storage life, haltbarkeit, mhd, vida util, caducidad, duree vie, dlc, "
    "prazo validade, validade",
    "bought_cost": "bought cost, bought in cost, bought in price, buy in cost, buy in price, subcontract cost, "
    "subcontract price, subcontracting cost, outsourcing cost, costo subcontratacion, coste subcontratacion, "
    "cout sous traitance, custo subcontratacao",
    "overtime_cost": "overtime cost, overtime rate, overtime price, cost of overtime, costo hora extra, "
    "coste hora extra, costo horas extra, coste horas extra, cout heures supplementaires, cout heure supplementaire, "
    "cout heures sup, custo hora extra, custo horas extra",
    "overtime_limit": "overtime limit, max overtime, maximum overtime, overtime max, overtime capacity, "
    "limite horas extra, limite horas extras, max horas extra, max horas extras, max heures supplementaires, "
    "heures supplementaires max, limite heures supplementaires",
}
